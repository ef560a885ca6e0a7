"""The benchmark circuits, in SPICE that wrsim and ngspice both read.

Where .tran has a fourth value, both programs are held to that step, and the deck measures the cost of a step.
Elsewhere each chooses its steps. references/ holds each deck's waveforms, from ngspice at a very short step.
"""
import random
import re
from typing import Callable, Iterable, NamedTuple

DIODE = '.model d d is=5n rs=0.05 n=1.8 cjo=20p m=0.4'
CMOS = '''.model n nmos level=1 vto=0.7 kp=110u gamma=0.4 lambda=0.04 cgso=0.3n cgdo=0.3n cbd=2f cbs=2f
.model p pmos level=1 vto=-0.7 kp=50u gamma=0.5 lambda=0.05 cgso=0.3n cgdo=0.3n cbd=3f cbs=3f
.subckt inv a y vdd
M1 y a 0 0 n w=2u l=1u
M2 y a vdd vdd p w=4u l=1u
C1 y 0 15f
.ends
.subckt nand a b y vdd
M1 y a m 0 n w=4u l=1u
M2 m b 0 0 n w=4u l=1u
M3 y a vdd vdd p w=4u l=1u
M4 y b vdd vdd p w=4u l=1u
C1 y 0 15f
.ends
Vdd vdd 0 3.3'''


class Deck(NamedTuple):
    cards: list[str]
    tran: str
    probes: str

    def text(self, *extra: str) -> str:
        return '\n'.join(['benchmark', *self.cards, f'.tran {self.tran}', *extra, '.end', ''])


def inverters(prefix: str, stages: Iterable[tuple[int, int]]) -> list[str]:
    return [f'X{prefix}{b} {prefix}{a} {prefix}{b} vdd inv' for a, b in stages]


def rc() -> Deck:
    return Deck(['V1 a 0 pulse(0 1 2u 2u 2u 1.5m 3m)', 'R1 a b 2k', 'C1 b 0 470n'], '1m 2 0 1u', 'v(b)')


def bridge() -> Deck:
    return Deck(
        [
            DIODE,
            'V1 p n sin(0 17 60)',
            'Rs p a 0.5',
            'D1 a out d',
            'D2 n out d',
            'D3 0 a d',
            'D4 0 n d',
            'Rn n 0 1meg',
            'C1 out 0 470u',
            'RL out 0 100',
        ],
        '1m 1 0 1u',
        'v(out)',
    )


def multiplier(stages: int = 8) -> Deck:
    cells = [
        f'Ca{k} a{k-1} a{k} 100n\nCb{k} b{k-1} b{k} 100n\nDa{k} b{k-1} a{k} d\nDb{k} a{k} b{k} d'
        for k in range(1, stages + 1)
    ]
    return Deck(
        [DIODE, 'V1 in 0 sin(0 50 50k)', 'R1 in a0 1', 'R2 b0 0 1', *cells, f'RL b{stages} 0 10meg'],
        '50n 10m',
        f'v(b{stages})',
    )


def ladder(n: int = 3000) -> Deck:
    cells = [f'R{k} n{k-1} m{k} 5m\nL{k} m{k} n{k} 0.25n\nC{k} n{k} 0 0.1p' for k in range(1, n + 1)]
    return Deck(
        ['V1 in 0 pulse(0 1 0 1n 1n 6n 14n)', 'Rs in n0 30', *cells, f'RL n{n} 0 80'],
        '20p 50n',
        f'v(n{n // 2}) v(n{n})',
    )


def grid(n: int = 100) -> Deck:
    """A power grid: a resistive mesh with decoupling, package inductance and switching loads."""
    dice, cards = random.Random(1), ['V1 vdd 0 1']
    for x in range(n):
        for y in range(n):
            at = f'{x}_{y}'
            cards.append(f'C{at} n{at} 0 {dice.uniform(1, 3):.3f}p')
            if x:
                cards.append(f'Rx{at} n{at} n{x-1}_{y} 0.5')
            if y:
                cards.append(f'Ry{at} n{at} n{x}_{y-1} 0.5')
            if x % 20 == y % 20 == 10:
                cards += [f'Rp{at} vdd p{at} 0.2', f'Lp{at} p{at} n{at} 0.2n']
            if dice.random() < 0.02:
                cards.append(f'I{at} n{at} 0 pulse(0 30m {dice.randrange(1, 5) * .2:.1f}n 0.2n 0.2n 0.2n 2n)')
    return Deck(cards, '20p 6n', f'v(n{n // 2}_{n // 2},vdd) v(n0_0,vdd)')


def cable(nanoseconds: int = 800) -> Deck:
    return Deck(
        [
            DIODE,
            '.model cable ltra r=12 l=250n c=100p len=1',
            'V1 in 0 pulse(0 3 1n 2n 2n 18n 40n)',
            'Rs in a 30',
            'O1 a 0 b 0 cable',
            'RL b 0 200',
            'D1 0 b d',
        ],
        f'0.1n {nanoseconds}n',
        'v(a) v(b)',
    )


def crosstalk(nanoseconds: int = 800) -> Deck:
    """Only wrsim has the skin effect."""
    return Deck(
        [
            '.model pair cpl length=1 r=9 0 9 rs=1m 0 1m l=350n 60n 350n g=0 0 0 c=90p -8p 90p',
            'V1 in 0 pulse(0 3 1n 2n 2n 18n 40n)',
            'Rs in a 30\nRn b 0 60\nRa c 0 200\nRb d 0 200',
            'P1 a b 0 c d 0 pair',
        ],
        f'0.1n {nanoseconds}n',
        'v(c) v(d)',
    )


def volterra(seconds: int = 10) -> Deck:
    return Deck(['.var x', '.eq x = sin(5*time) - integral(x/(1 + pow(time - s, 2)))'], f'10m {seconds}', 'x')


def ring(n: int = 21) -> Deck:
    cells = inverters('n', ((k, (k + 1) % n) for k in range(n)))
    return Deck([CMOS, *cells, '.ic v(n0)=0'], '5p 200n', 'v(n0)')


def chain(n: int = 1000) -> Deck:
    """The edge passes about 800 stages in the run, however long the chain."""
    cells = inverters('n', ((k, k + 1) for k in range(n)))
    return Deck([CMOS, 'V1 n0 0 pulse(0 3.3 0.2n 0.2n 0.2n 20n 1)', *cells], '20p 100n', 'v(n250) v(n500)')


def adder(bits: int = 64) -> Deck:
    """A ripple-carry adder of nine NAND gates a bit, on changing operands."""
    gates = ('a b 1', 'a 1 2', 'b 1 3', '2 3 4', '4 ci 5', '4 5 6', 'ci 5 7', '6 7 s', '1 5 co')
    cards = [
        CMOS,
        '.subckt fa a b ci s co vdd',
        *(f'X{k} {g} vdd nand' for k, g in enumerate(gates)),
        '.ends',
        'Vc c0 0 pulse(0 3.3 1n 0.2n 0.2n 25n 1)',
        'Va a 0 pulse(0 3.3 20n 0.2n 0.2n 10n 1)',
    ]
    cards += [f'X{k} {"a" if k % 16 == 15 else "0"} vdd c{k} s{k} c{k+1} vdd fa' for k in range(bits)]
    return Deck(cards, '20p 50n', f'v(s{bits // 4}) v(c{bits})')


def busy_chains(count: int = 64, length: int = 20) -> Deck:
    """Chains on clocks of their own, so that every block is busy all the time."""
    cards = [CMOS]
    for c in range(count):
        cards += [
            f'V{c} c{c}_0 0 pulse(0 3.3 {7 * c}p 0.2n 0.2n 0.8n {2000 + 5 * c}p)',
            *inverters(f'c{c}_', ((k, k + 1) for k in range(length))),
        ]
    return Deck(cards, '20p 40n', ' '.join(f'v(c{c}_{length})' for c in range(count)))


def clamped_line(n: int = 1000) -> Deck:
    """An RC line with a clamp diode at every tenth node, on two tones, with a slow reservoir at its end."""
    cells = [
        f'R{k} n{k-1} n{k} 2\nC{k} n{k} 0 0.2n' + f'\nD{k} 0 n{k} d' * (k % 10 == 0) for k in range(1, n + 1)
    ]
    return Deck(
        [DIODE, 'V1 n0 m sin(1 3 50)', 'V2 m 0 sin(0 1 20k)', *cells, f'Rs n{n} out 10k', 'Cs out 0 1u'],
        '40u 256m',
        'v(n50) v(out)',
    )


def pwm_heater(cells: int = 40) -> Deck:
    """A half bridge at 200 kHz and its filter, into a heater whose resistance follows a slow ladder."""
    ladder = [f'Rt{k} t{k} t{k + 1} 0.05\nCt{k} t{k} 0 {k + 1}m' for k in range(cells)]
    return Deck(
        [
            'V1 sw 0 pulse(0 48 0 50n 50n 2u 5u)',
            'L1 sw x 100u\nRw x out 0.2\nC1 out 0 4.7u',
            'Bload out 0 i=v(out)/(5*(1 + 0.004*v(t0)))',
            'Bheat 0 t0 i=v(out)*v(out)/(5*(1 + 0.004*v(t0)))',
            *ladder,
            f'Rsink t{cells} 0 0.05',
        ],
        '0.1m 0.64',
        'v(out) v(t0)',
    )


def switched_heater() -> Deck:
    """The same load on a buck converter, whose switch the mean of its clock would never close."""
    heater = pwm_heater()
    switch = [
        '.model s sw vt=0.5 ron=0.05 roff=1meg\n.model d d is=10n n=1.2 rs=0.02',
        'Vin in 0 48\nVg g 0 pulse(0 1 0 20n 20n 2u 5u)\nS1 in sw g 0 s\nD1 0 sw d',
    ]
    return heater._replace(cards=switch + heater.cards[1:])


def tangle(gates: int = 600, reach: int = 60) -> Deck:
    """Gates wired at random to those shortly before them, so that the factors fill in."""
    dice, inputs = random.Random(3), 12
    cards = [CMOS]
    for k in range(inputs):
        cards.append(f'V{k} n{k} 0 pulse(0 3.3 {dice.uniform(0.5, 5):.2f}n 0.2n 0.2n 5n 14n)')
    for k in range(inputs, gates):
        a, b = (dice.randrange(max(k - reach, 0), k) for _ in range(2))
        cards.append(f'X{k} n{a} n{k} vdd inv' if dice.random() < 0.3 else f'X{k} n{a} n{b} n{k} vdd nand')
    return Deck(cards, '20p 20n', f'v(n{gates // 8}) v(n{gates // 4})')


def clamped_grid(n: int = 70) -> Deck:
    """The power grid with a diode at every ninth node, so that it is factored again at most steps."""
    deck = grid(n)
    diodes = [f'D{x}_{y} n{x}_{y} 0 d' for x in range(0, n, 3) for y in range(0, n, 3)]
    return deck._replace(cards=[DIODE, *deck.cards, *diodes])


# Without pigcd, BSIM4's own formula for it drives amperes through these gates, in any simulator.
BSIM4 = '''.model {} {}mos level=54 version=4.7.0 toxe=1.8n toxp=1.5n toxm=1.8n toxref=1.8n vth0={} u0={}
+ k1=0.45 k2=0 lint=5n pigcd=1
+ k3=0 lpe0=0 ndep=2e18 xj=20n dvt0=1 dvt1=1.5 dvt2=0 dsub=0.2 eta0=0.008 etab=0 nfactor=1.8 voff=-0.12
+ vsat=1.3e5 rdsw=170 pclm=0.1 pdiblc1=0.01 pdiblc2=0.002 ngate=2e20 igcmod=1 igbmod=1 rgatemod=1 cgso=0.15n
+ cgdo=0.15n cgsl=0.2n cgdl=0.2n'''


def bsim4_adder(bits: int = 64) -> Deck:
    """The adder, on made-up transistors of a 65 nm process."""
    deck = adder(bits)
    cards = '\n'.join(deck.cards).replace('3.3', '1.1').replace('15f', '5f')
    cards = re.sub(r'w=(\d)u l=1u', r'w=0.\1u l=65n ad=0.05p as=0.05p pd=1.2u ps=1.2u', cards)
    models = [BSIM4.format('n', 'n', 0.42, 0.04), BSIM4.format('p', 'p', -0.42, 0.015)]
    return deck._replace(cards=[*models, *re.sub(r'\.model.*\n', '', cards).split('\n')])


RACED: dict[str, Callable[[], Deck]] = dict(
    rc=rc,
    bridge=bridge,
    multiplier=multiplier,
    ladder=ladder,
    grid=grid,
    cable=cable,
    ring=ring,
    chain=chain,
    adder=adder,
)

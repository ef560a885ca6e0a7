"""Seeded circuits of everyday kinds, with values over decades, in plain SPICE that ngspice reads too."""
import math
from random import Random
from typing import Callable, NamedTuple

MODELS = '''.model rect d(is=10n n=1.8 rs=0.04 cjo={junction:g})
.model bare d(is=1u n=1.1 rs=0.01)
.model npn npn(is=10f bf=200 vaf=100 rb=20 cje=8p cjc=4p tf=0.35n)
.model nch nmos(level=1 vto=0.7 kp=110u gamma=0.4 lambda=0.04 cgso=0.3n cgdo=0.3n cbd=5f cbs=5f)
.model pch pmos(level=1 vto=-0.8 kp=45u gamma=0.5 lambda=0.05 cgso=0.3n cgdo=0.3n cbd=10f cbs=10f)
.model on sw(vt=0.5 vh=0.01 ron=0.05 roff=1meg)
.subckt opamp p n out gbw=3meg
Bg 0 x i={{gbw*3n*tanh(2*v(p,n))}}
Rx x 0 {{3e13/gbw}}
Cx x 0 1n
By y 0 v=12*tanh(v(x)/12)
Ro y out 50
.ends
'''


class Circuit(NamedTuple):
    cards: str
    probes: str  # voltages
    stop: float
    start: float = 0
    uic: bool = False
    period: float = 0  # the shortest that matters; a user would choose TSTEP from it

    def text(self, ending: str) -> str:
        period = self.period or self.stop / 50
        step = min(period / 50, (self.stop - self.start) / 200)
        return (
            f'random circuit\n{self.cards}{MODELS.format(junction=min(30e-12, period * 1e-5))}'
            f'.tran {step:g} {self.stop!r} {self.start!r}{" uic" * self.uic}\n{ending}\n.end\n'
        )


class Draw(Random):
    def decades(self, low: float, high: float) -> float:
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def square(self, low: float, high: float, period: float, duty: float = 0.5) -> str:
        edge = period * self.decades(1e-4, 2e-2)
        return f'pulse({low:g} {high:g} 0 {edge:g} {edge:g} {period * duty - edge:g} {period:g})'

    def recording(self, size: float, frequency: float, stop: float) -> str:
        """A tone with noise, as an instrument would sample it."""
        step, noise = 1 / (frequency * self.decades(10, 300)), self.decades(1e-5, 0.1)
        times = [k * step for k in range(int(stop / step) + 2)]
        values = [size * (math.sin(2 * math.pi * frequency * t) + self.gauss(0, noise)) for t in times]
        return 'pwl(' + '\n+ '.join(f'{t:.9g} {value:.6g}' for t, value in zip(times, values)) + ')'


def tank(frequency: float, impedance: float) -> tuple[float, float]:
    """The inductance and the capacitance."""
    omega = 2 * math.pi * frequency
    return impedance / omega, 1 / (impedance * omega)


def ladder_filter(draw: Draw) -> Circuit:
    f, z, order = draw.decades(1e2, 1e8), draw.decades(5, 2e3), draw.randint(2, 6)
    coil, cap = tank(f, z)
    period = draw.decades(2, 20) / f
    cards = f'V1 in 0 {draw.square(0, draw.decades(1e-2, 1e2), period)}\n'
    cards += f'Rs in n0 {z * draw.decades(0.02, 1):g}\nRl n{order} 0 {z * draw.decades(1, 30):g}\n'
    for k in range(order):
        cards += f'L{k} n{k} n{k + 1} {coil * draw.uniform(0.6, 2):g}\n'
        cards += f'C{k} n{k + 1} 0 {cap * draw.uniform(0.6, 2):g}\n'
    return Circuit(cards, f'v(n{order})', period * draw.uniform(2, 12), period=1 / f)


def active_filter(draw: Draw) -> Circuit:
    f, r, q = draw.decades(10, 1e5), draw.decades(1e3, 1e5), draw.decades(0.5, 15)
    c, period = 1 / (2 * math.pi * f * r), draw.decades(0.8, 15) / f
    cards = (
        f'V1 in 0 {draw.square(0, draw.decades(1e-3, 2), period)}\nR1 in a {r:g}\nR2 a b {r:g}\n'
        f'C1 a out {2 * q * c:g}\nC2 b 0 {c / (2 * q):g}\nX1 b out out opamp gbw={f * 3e3:g}\n'
    )
    return Circuit(cards, 'v(out)', period * draw.uniform(3, 20), period=min(period, 1 / f))


def notch(draw: Draw) -> Circuit:
    f, r = draw.decades(20, 1e6), draw.decades(1e3, 1e5)
    c, hum = 1 / (2 * math.pi * f * r), draw.decades(1, 100)
    cards = (
        f'V1 h 0 sin(0 {hum:g} {f!r})\nV2 in h sin(0 {hum * draw.decades(1e-4, 1e-2):g} {f / 7:g})\n'
        f'R1 in a {r!r}\nR2 a out {r!r}\nC3 a 0 {2 * c!r}\nC1 in b {c!r}\nC2 b out {c!r}\n'
        f'R3 b 0 {r / 2!r}\nRl out 0 {300 * r:g}\n'
    )
    return Circuit(cards, 'v(out)', draw.uniform(20, 40) / f, 10 / f, period=1 / f)


def driven_resonator(draw: Draw) -> Circuit:
    f, z, q = draw.decades(1e3, 1e8), draw.decades(3, 2e4), draw.decades(10, 2e3)
    coil, cap = tank(f, z)
    period = draw.choice([1, 1, 3]) / f * (1 + draw.uniform(-3, 3) / q)
    cards = (
        f'V1 in 0 {draw.square(0, draw.decades(0.1, 100), period)}\n'
        f'L1 in a {coil:g}\nC1 a out {cap:g}\nR1 out 0 {z / q:g}\n'
    )
    return Circuit(cards, 'v(out)', draw.decades(30, 400) / f, period=1 / f)


def ring_down(draw: Draw) -> Circuit:
    f, z, q = draw.decades(1e2, 1e8), draw.decades(10, 1e3), draw.decades(5, 100)
    coil, cap = tank(f, z)
    start = draw.uniform(4, 12) * q / (math.pi * f)
    cards = (
        f'I1 0 t pulse(0 {draw.decades(30, 1e3) / z:g} 0 {0.01 / f:g} {0.01 / f:g} {0.2 / f:g} {1e4 / f:g})\n'
        f'L1 t r {coil:g}\nR1 r 0 {z / q:g}\nC1 t 0 {cap:g}\n'
    )
    return Circuit(cards, 'v(t)', start + draw.uniform(5, 30) / f, start, period=1 / f)


def rectifier(draw: Draw) -> Circuit:
    f, load, diode = draw.decades(50, 2e5), draw.decades(10, 1e5), draw.choice(['rect', 'bare'])
    source, stop = load * draw.decades(1e-4, 3e-2), draw.uniform(15, 60) / f
    cards = (
        f'V1 p n sin(0 {draw.decades(5, 600):g} {f:g})\nRn n 0 1meg\nRs p m {source:g}\n'
        f'Ls m a {source / f * draw.decades(1e-3, 0.3):g}\nRp m a {100 * source:g}\n'
        f'D1 a out {diode}\nD2 n out {diode}\nD3 0 a {diode}\nD4 0 n {diode}\n'
        f'C1 out 0 {draw.decades(2, 300) / (f * load):g}\nRl out 0 {load:g}\n'
    )
    return Circuit(cards, 'v(out)', stop, stop * draw.choice([0, 0.85]), True, 1 / f)


def multiplier(draw: Draw) -> Circuit:
    f, c, stages = draw.decades(50, 1e5), draw.decades(1e-8, 1e-5), draw.randint(1, 4)
    cards = f'V1 in 0 sin(0 {draw.decades(10, 500):g} {f:g})\nR1 in a0 {0.01 / (f * c):g}\nR2 b0 0 0.01\n'
    for k in range(stages):
        cards += f'Ca{k} a{k} a{k + 1} {c:g}\nCb{k} b{k} b{k + 1} {c:g}\n'
        cards += f'Da{k} b{k} a{k + 1} rect\nDb{k} a{k + 1} b{k + 1} rect\n'
    cards += f'Rl b{stages} 0 {draw.decades(100, 1e4) / (f * c):g}\n'
    stop = 60 * stages / f
    return Circuit(cards, f'v(b{stages})', stop, stop * draw.choice([0, 0.9]), period=1 / f)


def converter(draw: Draw) -> Circuit:
    period, load = draw.decades(1e-6, 1e-4), draw.decades(2, 100)
    coil, cap = load * period * draw.decades(0.05, 5), period / load * draw.decades(5, 50)
    stage = draw.choice(
        [
            f'S1 in sw g 0 on\nD1 0 sw rect\nL1 sw out {coil:g}\n',
            f'L1 in sw {coil / 4:g}\nS1 sw 0 g 0 on\nD1 sw out rect\n',
        ]
    )
    cards = (
        f'V1 in 0 {draw.decades(5, 300):g}\nVg g 0 {draw.square(0, 1, period, draw.uniform(0.2, 0.7))}\n'
        f'{stage}Rn sw n {20 * load:g}\nCn n 0 {period / load * 1e-3:g}\n'
        f'C1 out 0 {cap:g}\nRl out 0 {load:g}\n'
    )
    stop = period * draw.uniform(80, 300)
    return Circuit(cards, 'v(out)', stop, stop * draw.choice([0, 0.95]), True, period)


def resonant_converter(draw: Draw) -> Circuit:
    f, z = draw.decades(2e4, 1e6), draw.decades(10, 200)
    coil, cap = tank(f, z)
    volts, load = draw.decades(12, 400), z / draw.decades(0.5, 15)
    cards = (
        f'V1 in 0 {draw.square(-volts, volts, draw.uniform(0.8, 1.3) / f)}\nR1 in a {z / 200:g}\n'
        f'C1 a b {cap:g}\nL1 b c {coil:g}\nRc c 0 {300 * z:g}\nD1 c out rect\nD2 0 out rect\n'
        f'D3 n c rect\nD4 n 0 rect\nRn n 0 100k\nCo out n {draw.decades(5, 50) / (f * load):g}\n'
        f'Rl out n {load:g}\n'
    )
    return Circuit(cards, 'v(out,n) v(a,b)', draw.uniform(40, 150) / f, 0, True, 1 / f)


def window(draw: Draw) -> Circuit:
    period, width, at = draw.decades(1e-6, 1), draw.decades(2e-3, 5e-2), draw.uniform(0.1, 0.8)
    gain, edge = draw.decades(8, 100) / width, width / 20
    shape = draw.choice(
        [
            f'(tanh({gain:g}*(v(r)-{at:g}))-tanh({gain:g}*(v(r)-{at + width:g})))/2',
            f'pwl(v(r), -1,0, {at:g},0, {at + edge:g},1, {at + width:g},1, {at + width + edge:g},0, 2,0)',
            f'exp(-(v(r)-{at:g})*(v(r)-{at:g})/{width * width / 4:g})',
            f'max(0, 1-abs(v(r)-{at:g})/{width:g})',
        ]
    )
    cards = (
        f'V1 r 0 pulse(0 1 0 {0.499 * period:g} {0.499 * period:g} {0.002 * period:g} {period:g})\n'
        f'B1 w 0 v={shape}\nR1 w out 1k\nC1 out 0 {period * draw.decades(0.1, 5) / 1e3:g}\n'
    )
    return Circuit(cards, 'v(out)', period * draw.uniform(3, 20), period=period * width * 10)


def tank_oscillator(draw: Draw) -> Circuit:
    f, z, gain = draw.decades(1e3, 1e9), draw.decades(10, 1e3), draw.decades(0.03, 1)
    coil, cap = tank(f, z)
    cards = (
        f'L1 t 0 {coil:g} ic=0\nC1 t 0 {cap:g} ic={draw.decades(1e-5, 0.1):g}\nR1 t 0 {z / gain:g}\n'
        f'B1 0 t i={2 * gain / z:g}*tanh(v(t))\n'
    )
    return Circuit(cards, 'v(t)', (4 / gain + draw.decades(10, 200)) / f, 0, True, 1 / f)


def colpitts(draw: Draw) -> Circuit:
    f, z = draw.decades(1e5, 1e7), draw.decades(60, 250)
    coil, cap = tank(f, z)
    cards = (
        f'V1 vcc 0 {draw.uniform(6, 15):g}\nR1 vcc b 22k\nR2 b 0 10k\nCb b 0 {100 * cap:g}\n'
        f'L1 vcc c {coil:g}\nRq vcc c 15k\nC1 c e {1.33 * cap:g}\nC2 e 0 {4 * cap:g}\nRe e 0 2.2k\n'
        f'Q1 c b e npn\nI1 0 c pulse(0 {draw.decades(1e-6, 1e-3):g} 0 {0.01 / f:g} {0.01 / f:g} '
        f'{0.2 / f:g} 1)\n'
    )
    return Circuit(cards, 'v(c)', draw.uniform(60, 200) / f, period=1 / f)


def ring_oscillator(draw: Draw) -> Circuit:
    stages, load = draw.choice([3, 5, 7, 11]), draw.decades(2e-14, 1e-11)
    cards = f'V1 vdd 0 {draw.uniform(2.5, 5):g}\n.ic v(n0)=0\n'
    for k in range(stages):
        pins = f'n{(k + 1) % stages} n{k}'
        cards += f'Mp{k} {pins} vdd vdd pch w=8u l=1u\nMn{k} {pins} 0 0 nch w=4u l=1u\n'
        cards += f'C{k} n{k} 0 {load:g}\n'
    period = stages * 4e3 * (load + 3e-14)
    return Circuit(cards, 'v(n0)', period * draw.decades(10, 100), period=period)


def relaxation_oscillator(draw: Draw) -> Circuit:
    tau, share = draw.decades(1e-5, 0.1), draw.uniform(0.2, 0.8)
    cards = (
        f'X1 p n out opamp gbw={draw.decades(300, 3e4) / tau:g}\nR1 out p {1e4 * (1 - share):g}\n'
        f'R2 p 0 {1e4 * share:g}\nR3 out n 10k\nC1 n 0 {tau / 1e4:g}\n.ic v(n)=1 v(p)=0\n'
    )
    period = 2 * tau * math.log((1 + share) / (1 - share))
    return Circuit(cards, 'v(n)', period * draw.decades(5, 80), 0, True, period)


def amplifier(draw: Draw) -> Circuit:
    f, r = draw.decades(100, 1e6), draw.decades(500, 1e4)
    cards = (
        f'V1 vcc 0 {draw.uniform(9, 40):g}\nV2 in 0 sin(0 {draw.decades(1e-5, 0.5):g} {f:g})\n'
        f'C1 in b {1 / (f * r):g}\nR1 vcc b {22 * r:g}\nR2 b 0 {4.7 * r:g}\nRc vcc c {r:g}\n'
        f'Re e 0 {r / 4:g}\nCe e 0 {draw.decades(1, 100) / (f * r):g}\nQ1 c b e npn\n'
    )
    return Circuit(cards, 'v(c)', draw.uniform(3, 30) / f, period=1 / f)


def difference_amplifier(draw: Draw) -> Circuit:
    f, common, off = draw.decades(50, 1e4), draw.decades(0.5, 8), draw.decades(1e-4, 1e-2)
    c = draw.decades(1e-3, 0.1) / (1e4 * f)
    cards = (
        f'V1 cm 0 sin(0 {common:g} {f:g})\nV2 s cm sin(0 {common * off:g} {f / 3.7:g})\n'
        f'R1 s p 10k\nR2 p 0 10k\nC1 p 0 {c * (1 + 10 * off):g}\nR3 cm n 10k\nR4 n out 10k\n'
        f'C2 n out {c:g}\nX1 p n out opamp gbw={f * 1e5:g}\n'
    )
    return Circuit(cards, 'v(out)', draw.uniform(5, 20) / f, period=1 / f)


def sampled_resonator(draw: Draw) -> Circuit:
    f, z, q = draw.decades(50, 1e8), draw.decades(10, 1e4), draw.decades(3, 500)
    coil, cap = tank(f, z)
    stop = draw.decades(20, 150) / f
    cards = (
        f'V1 in 0 {draw.recording(draw.decades(0.1, 20) / q, f * (1 + draw.uniform(-1, 1) / q), stop)}\n'
        f'R1 in a {z / q:g}\nL1 a out {coil:g}\nC1 out 0 {cap:g}\n'
    )
    detector = f'Rd out d {z * q:g}\nD1 d 0 bare\n'
    return Circuit(cards + draw.choice(['', detector, detector]), 'v(out)', stop, period=1 / f)


def sampled_clipper(draw: Draw) -> Circuit:
    f, r = draw.decades(50, 1e5), draw.decades(1e3, 1e4)
    stop = draw.uniform(5, 60) / f
    cards = (
        f'V1 in 0 {draw.recording(draw.decades(0.01, 2), f, stop)}\nX1 in n out opamp gbw={f * 1e4:g}\n'
        f'R1 n a {r:g}\nC1 a 0 {draw.decades(0.1, 10) / (f * r):g}\nR2 n out {20 * r:g}\n'
        f'C2 n out {draw.decades(1e-4, 1e-2) / (f * r):g}\nD1 n out rect\nD2 out n rect\n'
    )
    return Circuit(cards, 'v(out)', stop, period=1 / f)


KINDS: dict[str, list[Callable[[Draw], Circuit]]] = {
    'filters': [ladder_filter, active_filter, notch],
    'resonators': [driven_resonator, ring_down],
    'rectifiers': [rectifier, multiplier],
    'converters': [converter, resonant_converter],
    'windows': [window],
    'oscillators': [tank_oscillator, colpitts, ring_oscillator, relaxation_oscillator],
    'amplifiers': [amplifier, difference_amplifier],
    'recorded inputs': [sampled_resonator, sampled_clipper],
}


def generate(seed: int) -> tuple[str, Circuit]:
    """A circuit and its kind. Consecutive seeds go through all the topologies."""
    makers = [(kind, maker) for kind, each in KINDS.items() for maker in each]
    kind, maker = makers[seed % len(makers)]
    return kind, maker(Draw(seed))

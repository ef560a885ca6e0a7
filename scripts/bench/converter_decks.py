"""Switching converters, each over a few thousand periods."""
from decks import Deck

PARTS = '''.model fast d is=20n n=1.4 rs=0.04 cjo=80p
.model switch sw vt=0.5 vh=0.02 ron=0.04 roff=1meg
.model power nmos level=1 vto=2.5 kp=5 lambda=0.003 rd=0.04 cgso=6u cgdo=0.5u cbd=200p'''


def sepic() -> Deck:
    return Deck(
        [
            PARTS,
            'Vin in 0 pwl(0 0 0.501m 9 6.001m 9 6.501m 15)',
            'Vg drive 0 pulse(0 10 0 30n 30n 1.9u 4u)\nRg drive g 8',
            'L1 in x 33u\nR1 x d 0.06\nM1 d g 0 0 power w=100u l=100u',
            'Cc d y 4.7u\nL2 y z 33u\nR2 z 0 0.06\nD1 y out fast',
            'Co out 0 47u\nRl out 0 12',
        ],
        '40n 10m',
        'v(out) v(in,x)',
    )


def synchronous_buck() -> Deck:
    """With dead time, in which the body diodes conduct."""
    return Deck(
        [
            PARTS,
            'Vin in 0 12',
            'Vh h 0 pulse(0 1 40n 5n 5n 0.52u 2u)\nVl l 0 pulse(0 1 0.62u 5n 5n 1.36u 2u)',
            'S1 in sw h 0 switch\nS2 sw 0 l 0 switch\nD1 sw in fast\nD2 0 sw fast',
            'L1 sw x 4.7u\nRs x out 0.02\nCo out e 68u\nRe e 0 8m',
            'Rl out 0 3\nIl out 0 pulse(0 3 1.5m 2u 2u 1m 2m)',
        ],
        '20n 5m',
        'v(out) v(x,out)',
    )


def full_bridge() -> Deck:
    """Phase-shifted, through a leaky transformer into a diode bridge."""
    gates = [
        f'V{k} g{k} 0 pulse(0 1 {delay}u 20n 20n 4.8u 10u)' for k, delay in enumerate((0, 5, 3.5, 8.5), 1)
    ]
    legs = [
        f'S{k} {high} {low} g{k} 0 switch\nD{k} {low} {high} fast\nC{k} {high} {low} 470p'
        for k, (high, low) in enumerate((('in', 'a'), ('a', '0'), ('in', 'b'), ('b', '0')), 1)
    ]
    return Deck(
        [
            PARTS,
            'Vin in 0 pwl(0 0 1.001m 100)',
            *gates,
            *legs,
            'Rp a p 0.2\nLp p b 800u\nLs s t 50u\nK1 Lp Ls 0.997\nRn s n 60\nCn n t 2.2n',
            'D5 s r fast\nD6 t r fast\nD7 0 s fast\nD8 0 t fast',
            'Lo r out 22u\nCo out 0 47u\nRl out 0 4',
        ],
        '50n 8m',
        'v(out)',
    )


def line_boost() -> Deck:
    """From a rectified line, at a duty cycle that follows it, in discontinuous conduction."""
    return Deck(
        [
            PARTS,
            'Bline in 0 v=abs(34*sin(314.159*time))',
            'Vramp ramp 0 pulse(0 1 0 19.8u 0.1u 0.1u 20u)',
            'Bgate g 0 v=0.8 - 0.002*v(in) - v(ramp)',
            'L1 in x 100u\nRs x sw 0.1\nS1 sw 0 g 0 switch\nRn sw n 300\nCn n 0 1n',
            'D1 sw out fast\nCo out 0 100u\nRl out 0 500',
        ],
        '0.1u 40m',
        'v(out) v(x,sw)',
    )


CONVERTERS = dict(
    sepic=sepic, synchronous_buck=synchronous_buck, full_bridge=full_bridge, line_boost=line_boost
)

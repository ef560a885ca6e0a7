"""Logic as a layout gives it: sizes and wire loads vary, and the transistors have resistances and oxide."""
import random

from decks import Deck

PROCESS = '''.model n nmos level=3 vto=0.72 uo=480 tox=18n nsub=4e16 vmax=1.6e5 theta=0.07 kappa=0.3 nfs=3e11
+ xj=0.2u ld=0.08u rsh=45 cj=3.1e-4 cjsw=2.6e-10 cgso=0.28n cgdo=0.28n
.model p pmos level=3 vto=-0.85 uo=170 tox=18n nsub=3e16 vmax=2.2e5 theta=0.11 kappa=0.6 nfs=3e11
+ xj=0.2u ld=0.08u rsh=90 cj=5.2e-4 cjsw=3.1e-10 cgso=0.28n cgdo=0.28n
Vdd vdd 0 5'''


class Layout:
    def __init__(self, seed: int) -> None:
        self.dice, self.cards = random.Random(seed), [PROCESS]

    def transistor(self, kind: str, drain: str, gate: str, source: str) -> None:
        width = self.dice.choice((3, 4, 5, 6)) * (2 if kind == 'p' else 1)
        self.cards.append(
            f'M{len(self.cards)} {drain} {gate} {source} {"vdd" if kind == "p" else 0} {kind} l=1u '
            f'w={width}u ad={2 * width}p as={2 * width}p pd={2 * width + 4}u ps={2 * width + 4}u '
            'nrd=0.4 nrs=0.4'
        )

    def net(self) -> str:
        name = f'n{len(self.cards)}'
        self.cards.append(f'C{name} {name} 0 {self.dice.uniform(3, 40):.1f}f')
        return name

    def nand(self, *inputs: str) -> str:
        output = self.net()
        stack = [output, *(self.net() for _ in inputs[1:]), '0']
        for gate, drain, source in zip(inputs, stack, stack[1:]):
            self.transistor('p', output, gate, 'vdd')
            self.transistor('n', drain, gate, source)
        return output

    def pass_gate(self, near: str, far: str, opens: str, closes: str) -> None:
        self.transistor('n', near, opens, far)
        self.transistor('p', near, closes, far)

    def half_adder(self, a: str, b: str) -> tuple[str, str]:
        """The sum, and the carry inverted."""
        both = self.nand(a, b)
        return self.nand(self.nand(a, both), self.nand(b, both)), both

    def full_adder(self, a: str, b: str, carry: str) -> tuple[str, str]:
        partial, first = self.half_adder(a, b)
        total, second = self.half_adder(partial, carry)
        return total, self.nand(first, second)

    def latch(self, data: str, opens: str, closes: str) -> str:
        held = self.net()
        self.pass_gate(data, held, opens, closes)
        output = self.nand(held, 'run')
        self.pass_gate(self.nand(output), held, closes, opens)
        return output


def array_multiplier(bits: int = 4) -> Deck:
    layout = Layout(1)
    for k, name in enumerate(f'{word}{bit}' for word in 'ab' for bit in range(bits)):
        layout.cards.append(f'V{name} {name} 0 pulse(0 5 {2 + k % 3 * 12}n 1n 1n {11 + k % 4 * 12}n 60n)')
    sums = ['0'] * 2 * bits
    for row in range(bits):
        carry = '0'
        for column in range(bits):
            product = layout.nand(layout.nand(f'a{column}', f'b{row}'))
            sums[row + column], carry = layout.full_adder(sums[row + column], product, carry)
        sums[row + bits] = carry
    return Deck(layout.cards, '0.2n 100n', ' '.join(f'v({node})' for node in sums[bits - 1:-1]))


def counter(bits: int = 12) -> Deck:
    """Synchronous, with latches of pass gates, and a reset."""
    layout = Layout(2)
    layout.cards += [
        'Vr run 0 pulse(0 5 12n 1n 1n 1 2)',
        'Vc clock 0 pulse(0 5 5n 0.5n 0.5n 4.5n 10n)',
        'Vn unclock 0 pulse(5 0 5n 0.5n 0.5n 4.5n 10n)',
    ]
    carry = 'vdd'
    for bit in range(bits):
        total, no_carry = layout.half_adder(f'q{bit}', carry)
        carry = layout.nand(no_carry)
        state = layout.latch(layout.latch(total, 'unclock', 'clock'), 'clock', 'unclock')
        layout.cards.append(f'R{bit} {state} q{bit} 20')
    return Deck(layout.cards, '0.2n 200n', 'v(q0) v(q2) v(q3)')


LOGIC = dict(array_multiplier=array_multiplier, counter=counter)

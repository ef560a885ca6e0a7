"""wrsim beside ngspice."""
from statistics import geometric_mean

import decks
from converter_decks import CONVERTERS
from drawing import Panel, draw
from logic_decks import LOGIC
from running import Bench, Run, fastest, load, markdown, reference, rms_error

ERROR_FLOOR = 1e-3


def ratio(name: str, peer: Run, own: Run) -> float:
    """It counts only if wrsim's error is no larger than ngspice's, or is below the floor."""
    exact = load(reference(name))
    if rms_error(own.table, exact) > max(rms_error(peer.table, exact), ERROR_FLOOR):
        raise SystemExit(f'{name}: wrsim is too inaccurate for its time to count')
    return peer.seconds / own.seconds


def race(bench: Bench) -> str:
    rows, ratios = [], []
    for name, make in decks.RACED.items():
        deck, exact, times = make(), load(reference(name)), ['--times', str(reference(name))]
        turns = [
            (bench.ngspice(deck, runs=1), *(bench.wrsim(deck, ['-j', j, *times], runs=1) for j in '12'))
            for _ in range(bench.runs)
        ]
        peer, one, two = map(fastest, zip(*turns))
        ratios.append([ratio(name, peer, one), ratio(name, peer, two)])
        rows.append(
            [
                name,
                f'{peer.seconds:.2f}',
                f'{rms_error(peer.table, exact):.1e}',
                f'{one.seconds:.3f}',
                f'{two.seconds:.3f}',
                f'{rms_error(two.table, exact):.1e}',
                *(f'{each:.1f}' for each in ratios[-1]),
            ]
        )
    rows.append(['geometric mean', *[''] * 5, *(f'**{geometric_mean(each):.1f}**' for each in zip(*ratios))])
    return markdown(
        'Beside ngspice',
        [
            'deck',
            'ngspice, s',
            'its error',
            'wrsim, 1 thread, s',
            '2 threads, s',
            'its error',
            'ratio, 1 thread',
            '2 threads',
        ],
        rows,
    )


def beside_short_steps(
    bench: Bench, title: str, circuits: dict[str, decks.Deck], step: str = '2p', stride: int = 10
) -> str:
    """The reference is ngspice at this step, and at every so many of its points."""
    rows = []
    for name, deck in circuits.items():
        exact = bench.ngspice(deck._replace(tran=f'{deck.tran} 0 {step}'), runs=1).table[::stride]
        times = bench.scratch / 'times.csv'
        times.write_text(''.join(f'{time:.17g}\n' for time in exact[:, 0]))
        runs, row = [bench.ngspice(deck), bench.wrsim(deck, ['--times', times])], [name]
        for run in runs:
            row += [f'{run.seconds:.2f}', f'{rms_error(run.table, exact):.1e}']
        rows.append([*row, f'{runs[0].seconds / runs[1].seconds:.1f}'])
    header = ['deck', 'ngspice, s', 'its error', 'wrsim, s', 'its error', 'ratio']
    return markdown(title, header, rows)


def hard(bench: Bench) -> str:
    """Nonlinear circuits whose factors fill in."""
    circuits = dict(tangle=decks.tangle(), clamped_grid=decks.clamped_grid())
    return beside_short_steps(bench, 'Hard circuits', circuits)


def converters(bench: Bench) -> str:
    circuits = {name: make() for name, make in CONVERTERS.items()}
    return beside_short_steps(bench, 'Converters', circuits, '2n', 997)


def logic(bench: Bench) -> str:
    return beside_short_steps(bench, 'Irregular logic', {name: make() for name, make in LOGIC.items()}, '5p')


def bsim4(bench: Bench) -> str:
    return beside_short_steps(bench, 'BSIM4', dict(bsim4_adder=decks.bsim4_adder()))


def accuracy(bench: Bench) -> str:
    panels = []
    for name in ('multiplier', 'ring', 'adder'):
        deck, exact = decks.RACED[name](), load(reference(name))
        runs = {
            'wrsim': [
                bench.wrsim(deck, ['--reltol', f'1e-{k}', '--times', reference(name)], 1)
                for k in (3, 4, 5, 6)
            ],
            'ngspice': [
                bench.ngspice(deck, f'reltol=1e-{k} trtol={trtol}', 1)
                for k, trtol in ((3, 7), (4, 7), (5, 7), (6, 7))
            ],
        }
        panels.append(
            Panel(
                name,
                'seconds',
                'RMS error',
                {
                    program: [(run.seconds, rms_error(run.table, exact)) for run in own]
                    for program, own in runs.items()
                },
            )
        )
    draw(bench.out / 'accuracy.svg', panels)
    return '## Error against time\n\n![Error against time](accuracy.svg)\n\n'


def overheads(bench: Bench) -> str:
    trivial = decks.Deck(['V1 a 0 1', 'R1 a b 1', 'C1 b 0 1'], '1 10', 'v(b)')
    wide = decks.Deck(
        ['V1 n0 0 sin(0 1 3)', *(f'R{k} n{k} n{k + 1} 1\nC{k} n{k + 1} 0 10m' for k in range(9))],
        '1u 1',
        ' '.join(f'v(n{k + 1})' for k in range(9)),
    )
    return markdown(
        'Overheads',
        ['task', 'ms'],
        [
            ['a trivial netlist, wrsim', f'{bench.wrsim(trivial, runs=31).seconds * 1e3:.1f}'],
            ['a trivial netlist, ngspice', f'{bench.ngspice(trivial, runs=31).seconds * 1e3:.1f}'],
            ['a million rows of 10 columns, to a file', f'{bench.wrsim(wide).seconds * 1e3:.0f}'],
        ],
    )

"""The pictures of docs/methods.md."""
import numpy as np

from decks import Deck
from drawing import Panel, draw
from running import ROOT, Bench, Table

JIANG = (
    '--wr-guess zero --method bdf3 --step 0.01 --wr-blocks unknown --wr-window 1 --wr-tol 1e-8 '
    '--wr-maxiter 200 --reltol 1e-8 --vntol 1e-10'
).split()


def draw_arc(bench: Bench) -> None:
    def voltage(mu: float, *flags: str) -> Table:
        return bench.wrsim(
            ROOT / 'netlists/disruptive1.net', ['--param', f'mu={mu}', '--probe', 'v(c)', *flags], 1
        ).table

    exact = voltage(0, '--reltol', '1e-8')
    penalized = {mu: voltage(mu, '--method', 'pc') for mu in (1, 0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3)}
    shown = {'pc, mu = 1': penalized[1], 'pc, mu = 0.1': penalized[0.1], 'default, mu = 0': exact}
    draw(
        bench.out / 'arc.svg',
        [
            Panel(
                'disruptive1.net',
                'time (s)',
                'v(c) (V)',
                {name: table[::4].tolist() for name, table in shown.items()},
                '',
                'lines',
            ),
            Panel(
                'The penalty',
                'mu (ohms)',
                'largest difference from mu = 0 (V)',
                {'pc': [(mu, abs(table - exact).max()) for mu, table in penalized.items()]},
            ),
        ],
    )


def draw_rules(bench: Bench) -> None:
    """Two tanks that do not touch, so each has its closed form. The second may hold no energy."""

    def error(second: float, points: int, flags: str) -> float:
        deck = Deck(
            ['L1 a 0 1', 'C1 a 0 1 ic=1', f'L2 b 0 {2.7 ** -2}', f'C2 b 0 1 ic={second}'],
            f'{2 * np.pi / points} {20 * np.pi} uic',
            'v(a)',
        )
        t, v = bench.wrsim(deck, ['--step', str(2 * np.pi / points), '--method', *flags.split()], 1).table.T
        return float(abs(v - np.cos(t)).max())

    draw(
        bench.out / 'rules.svg',
        [
            Panel(
                title,
                'steps a period',
                'largest error in 10 periods',
                {
                    name: [(points, error(second, points, flags)) for points in (20, 40, 80, 160, 320, 640)]
                    for name, flags in (
                        ('trap', 'trap'),
                        ('mtr', 'mtr'),
                        ('c3k', 'c3k'),
                        ('mtr, component', 'mtr --mtr-mean component'),
                    )
                },
            )
            for title, second in (('One tank', 0), ('The slower of two tanks', 1))
        ],
    )


def draw_sweeps(bench: Bench) -> None:
    def updates(kind: str, accel: str) -> list[tuple[float, float]]:
        run = bench.wrsim(ROOT / 'netlists/jiang.net', [*JIANG, '--wr', kind, '--wr-accel', accel], 1)
        return [(sweep + 1, float(norm)) for sweep, norm in enumerate(run.report['wr']['updates'])]

    draw(
        bench.out / 'sweeps.svg',
        [
            Panel(
                'jiang.net',
                'sweep',
                'update norm',
                {
                    'Picard': updates('picard', 'none'),
                    'Jacobi': updates('jacobi', 'none'),
                    'Gauss-Seidel': updates('gauss-seidel', 'none'),
                    'Picard with Anderson mixing': updates('picard', 'anderson'),
                },
                'y',
            )
        ],
    )


def figures(bench: Bench) -> str:
    draw_arc(bench)
    draw_rules(bench)
    draw_sweeps(bench)
    return (
        '## Methods\n\n' + ''.join(f'![{name}]({name}.svg)\n' for name in ('arc', 'rules', 'sweeps')) + '\n'
    )

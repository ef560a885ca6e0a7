"""The phase of a Pierce oscillator after 10,000 periods, under mtr, trap and ngspice."""
import numpy as np
from scipy.integrate import solve_ivp  # type: ignore

from decks import Deck
from running import ROOT, Bench, Run, Table, markdown

PERIOD, PERIODS, ALLOWED_RADIANS = 100e-9, 10000, 0.1
STOP = PERIOD * PERIODS
CARDS = [line for line in (ROOT / 'netlists/crystal.net').read_text().splitlines()[1:] if line[0] not in '.*']


def slope(_: float, state: Table) -> list[float]:
    """The same circuit, by hand, in v(a), v(b), i(Lm) and the voltage of Cm."""
    a, b, current, voltage = state
    into_a = (b - a) / 1e6 - current
    into_b = -into_a - b / 1e4 - 1e-3 * np.tanh(2 * a)
    return [
        (23 * into_a + 3 * into_b) / 520e-12,
        (3 * into_a + 23 * into_b) / 520e-12,
        (a - b - 20 * current - voltage) / 25.330296e-3,
        current / 10e-15,
    ]


def last_rise(table: Table) -> float:
    """The time at which the voltage last rises through zero."""
    t, v = table.T
    k = np.flatnonzero((v[:-1] < 0) & (v[1:] >= 0))[-1]
    return float(t[k] - v[k] * (t[k + 1] - t[k]) / (v[k + 1] - v[k]))


def exact_rise() -> float:
    times = np.linspace(STOP - 2 * PERIOD, STOP, 2001)
    solution = solve_ivp(slope, (0, STOP), [0, 0, 1e-3, 0], 'DOP853', times, rtol=1e-10, atol=1e-13)
    return last_rise(np.column_stack([times, solution.y[3]]))


def deck(points: int) -> Deck:
    return Deck(CARDS, f'{PERIOD / points} {STOP} {STOP - 2 * PERIOD} {PERIOD / points} uic', 'v(m2,b)')


def oscillator(bench: Bench) -> str:
    exact = exact_rise()

    def phase_error(run: Run) -> float:
        return float(abs(((last_rise(run.table) - exact) / PERIOD + 0.5) % 1 - 0.5) * 2 * np.pi)

    def fixed(method: str, points: int, runs: int) -> Run:
        return bench.wrsim(deck(points), ['--method', method, '--step', str(PERIOD / points)], runs)

    rows = []
    # From enough points that the error is well below a turn, it falls with this power of their number.
    for method, points, order in (('mtr', 30, 4), ('trap', 600, 2)):
        points = int(points * (phase_error(fixed(method, points, 1)) / ALLOWED_RADIANS) ** (1 / order))
        while phase_error(fixed(method, points, 1)) > ALLOWED_RADIANS:
            points += 1 + points // 100
        rows.append((f'wrsim, {method}', points, fixed(method, points, bench.runs)))
    rows.append(('ngspice, trap', points, bench.ngspice(deck(points), runs=1)))
    return markdown(
        'Modified trapezoid rule',
        ['', 'steps a period', 'phase error, rad', 'seconds', 'over mtr'],
        [
            [
                name,
                str(points),
                f'{phase_error(run):.3f}',
                f'{run.seconds:.2f}',
                f'{run.seconds / rows[0][2].seconds:.1f}',
            ]
            for name, points, run in rows
        ],
    )

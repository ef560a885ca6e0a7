"""How time and memory grow with the size of the circuit and the length of the run."""
import decks
from running import Bench, Run, markdown

HEADER = ['', 'seconds', 'growth', 'MiB', 'growth']
# With a reltol given, the unknowns that no probe depends on are solved too.
WHOLE_CIRCUIT = ['--wr', 'off', '--reltol', '1e-4']


def growth(label: str, runs: list[Run], seconds: list[float]) -> list[str]:
    return [
        label,
        f'{seconds[0]:.3g} → {seconds[1]:.3g}',
        f'{seconds[1] / seconds[0]:.1f}',
        f'{runs[0].mebibytes:.1f} → {runs[1].mebibytes:.1f}',
        f'{runs[1].mebibytes / runs[0].mebibytes:.1f}',
    ]


def whole_runs(label: str, runs: list[Run]) -> list[str]:
    return growth(label, runs, [run.seconds for run in runs])


def scaling(bench: Bench) -> str:
    rows = []
    for make, size in ((decks.ladder, 3000), (decks.chain, 1000), (decks.adder, 64)):
        for threads in ('1 thread', '2 threads'):
            runs = [bench.wrsim(make(n), [*WHOLE_CIRCUIT, '-j', threads[0]]) for n in (size, 10 * size)]
            seconds = [run.seconds / run.report['steps'] for run in runs]
            rows.append(growth(f'a step of {make.__name__}, {threads}', runs, seconds))
    for make, span in ((decks.cable, 800), (decks.crosstalk, 800), (decks.volterra, 10)):
        flags = ['--step', '1m'] if make is decks.volterra else []
        runs = [bench.wrsim(make(n), flags) for n in (span, 10 * span)]
        rows.append(whole_runs(f'{make.__name__}, ten times the span', runs))
    rows.append(
        whole_runs(
            'rc, 1e5 → 1e7 steps',
            [bench.wrsim(decks.rc()._replace(tran=f'10m {stop} 0 1u')) for stop in (0.1, 10)],
        )
    )
    rows.append(
        whole_runs(
            '`--check`, 1e5 → 1e6 elements',
            [bench.wrsim(decks.ladder(n // 3), ['--check']) for n in (10**5, 10**6)],
        )
    )
    return markdown('Scaling', HEADER, rows)


def million(bench: Bench) -> str:
    run = bench.wrsim(decks.grid(1000), runs=1)
    return markdown(
        'A million nodes',
        ['deck', 'unknowns', 'steps', 'seconds', 'MiB'],
        [
            [
                'grid, 1000 by 1000',
                f'{run.report["unknowns"]:,}',
                str(run.report['steps']),
                f'{run.seconds:.0f}',
                f'{run.mebibytes:.0f}',
            ]
        ],
    )

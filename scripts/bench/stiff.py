"""A stiff equation system beside SUNDIALS IDA, which has its equations and Jacobian compiled."""
import subprocess

from decks import Deck
from running import ROOT, Bench, markdown

STOP = '500400'
DECK = Deck(
    [
        '.var x=2 y=0',
        '.eq x: ddt(x) = y',
        '.eq y: ddt(y) = 1000*(1 - x*x)*y - x',
        '.measure tran last when x=0 cross=last',
    ],
    f'{STOP} {STOP}',
    'x',
)


def stiff(bench: Bench) -> str:
    program = bench.scratch / 'van_der_pol'
    subprocess.run(
        [
            'cc',
            '-O2',
            '-o',
            program,
            ROOT / 'scripts/bench/van_der_pol.c',
            '-lsundials_ida',
            '-lsundials_nvecserial',
        ],
        check=True,
    )

    def ida(reltol: float) -> tuple[float, float, int]:
        seconds = sorted(bench.timed([program, str(reltol), STOP])[0] for _ in range(bench.runs))
        last, steps = (bench.scratch / 'output').read_text().split()
        return seconds[len(seconds) // 2], float(last), int(steps)

    def wrsim(reltol: float) -> tuple[float, float, int]:
        run = bench.wrsim(DECK, ['--reltol', str(reltol), '--vntol', str(reltol / 100)])
        return run.seconds, run.report['measures']['last'], run.report['steps']

    exact = ida(1e-12)[1]
    rows = [
        [
            f'{reltol:.0e}',
            *(
                cell
                for seconds, last, steps in (ida(reltol), wrsim(reltol))
                for cell in (f'{seconds:.2f}', f'{steps:,}', f'{abs(last / exact - 1):.1e}')
            ),
        ]
        for reltol in (1e-4, 1e-6, 1e-8)
    ]
    return markdown(
        'Beside SUNDIALS IDA', ['reltol', 'IDA, s', 'steps', 'error', 'wrsim, s', 'steps', 'error'], rows
    )

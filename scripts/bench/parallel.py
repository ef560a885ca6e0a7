"""Waveform relaxation and Parareal."""
import os

import decks
from race import ratio
from running import Bench, load, markdown, reference, rms_error

RELAXED = ['--wr', 'gauss-seidel']


def relaxation(bench: Bench) -> str:
    rows: list[list[str]] = []
    for name, deck in (('chain', decks.chain()), ('adder', decks.adder()), ('chain', decks.chain(10000))):
        times, exact, is_raced = ['--times', str(reference(name))], load(reference(name)), len(rows) < 2
        direct, relaxed = bench.wrsim(deck, times, None if is_raced else 1), bench.wrsim(
            deck, RELAXED + times
        )
        rows.append(
            [
                name if is_raced else 'chain of 10,000',
                f'{direct.seconds:.2f}',
                f'{rms_error(direct.table, exact):.1e}',
                f'{relaxed.seconds:.2f}',
                f'{rms_error(relaxed.table, exact):.1e}',
                f'{direct.seconds / relaxed.seconds:.1f}',
                f'{ratio(name, bench.ngspice(deck), relaxed):.1f}' if is_raced else '',
            ]
        )
    one, two = (bench.wrsim(decks.busy_chains(), [*RELAXED, '-j', threads]) for threads in '12')
    return markdown(
        'Waveform relaxation',
        ['deck', 'direct, s', 'its error', 'relaxed, s', 'its error', 'ratio to direct', 'ratio to ngspice'],
        rows,
    ) + (
        f'On {two.report["wr"]["blocks"]} busy blocks, one thread takes {one.seconds:.2f} s and two take '
        f'{two.seconds:.2f} s: {one.seconds / two.seconds:.2f} times.\n\n'
    )


def parareal(bench: Bench) -> str:
    deck, flags = decks.clamped_line(), ['--parareal', '64', '--pr-coarse-steps', '2']
    mpirun = ['mpirun', '--oversubscribe', *['--allow-run-as-root'] * (os.geteuid() == 0), '-n']
    serial = bench.wrsim(deck)
    threads = [bench.wrsim(deck, [*flags, '-j', count]) for count in '12']
    ranks = [
        bench.wrsim(deck, [*flags, '-j', '1'], program=[*mpirun, count, f'{bench.wrsim_path}-mpi'])
        for count in '12'
    ]
    account = threads[0].report['parareal']
    path = account['projection']['critical_path_seconds']
    return markdown(
        'Parareal',
        ['workers', 'one, s', 'two, s', 'ratio'],
        [
            [name, f'{one.seconds:.2f}', f'{two.seconds:.2f}', f'{one.seconds / two.seconds:.2f}']
            for name, (one, two) in (('threads', threads), ('MPI ranks', ranks))
        ],
    ) + (
        f'The circuit has {serial.report["unknowns"]:,} unknowns, '
        f'and the serial run takes {serial.seconds:.2f} s. '
        f'At 64 windows Parareal takes {account["iterations"]} sweeps, and differs from it by '
        f'{rms_error(threads[0].table, serial.table):.1e}. The critical path is {path:.3f} s, '
        f'a projected gain of {serial.seconds / path:.0f} on 64 workers.\n\n'
    )

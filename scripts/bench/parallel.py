"""Waveform relaxation and Parareal."""
import os

import decks
from race import ratio
from running import Bench, load, markdown, reference, rms_error

RELAXED = ['--wr', 'gauss-seidel', '--wr-fallback', 'off']


def on_ranks(bench: Bench, count: str) -> list[str]:
    """Each rank appends its own processor seconds and peak kibibytes to a file."""
    (bench.scratch / 'ranks').unlink(missing_ok=True)
    mpirun = ['mpirun', '--oversubscribe', *['--allow-run-as-root'] * (os.geteuid() == 0), '-n', count]
    return [*mpirun, 'time', '-f', '%U %M', '-ao', f'{bench.scratch}/ranks', f'{bench.wrsim_path}-mpi']


def relaxation(bench: Bench) -> str:
    rows: list[list[str]] = []
    long_chain = decks.chain(10000)._replace(probes='v(n250) v(n500) v(n10000)')
    for name, deck in (('chain', decks.chain()), ('adder', decks.adder()), ('chain', long_chain)):
        times, exact, is_raced = ['--times', str(reference(name))], load(reference(name)), len(rows) < 2
        direct = bench.wrsim(deck, ['--wr', 'off', *times], None if is_raced else 1)
        relaxed = bench.wrsim(deck, RELAXED + times)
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


def ranks(bench: Bench) -> str:
    deck, rows = decks.busy_chains(256), []
    for count in '12':
        run = bench.wrsim(deck, [*RELAXED, '-j', '1'], 1, on_ranks(bench, count))
        used = [line.split() for line in (bench.scratch / 'ranks').read_text().splitlines()]
        rows.append(
            [
                count,
                f'{run.seconds:.2f}',
                ', '.join(seconds for seconds, _ in used),
                ', '.join(f'{int(kibibytes) / 1024:.0f}' for _, kibibytes in used),
            ]
        )
    projection = run.report['wr']['projection']
    header = ['ranks', 'seconds', 'processor seconds of each', 'MiB of each']
    return markdown('Relaxation on ranks', header, rows) + (
        f'Its {run.report["wr"]["blocks"]} blocks take {projection["solve_seconds"]:.2f} s to solve, and '
        f'publish {projection["boundary_bytes"] / 1024:.0f} KiB. On 64 ranks that projects to '
        f'{projection["critical_path_seconds"]:.3f} s, a gain of {projection["gain"]:.0f}.\n\n'
    )


def parareal(bench: Bench) -> str:
    rows, flags = [], ['--parareal', '64']
    circuits = dict(
        clamped_line=decks.clamped_line(),
        pwm_heater=decks.pwm_heater(),
        switched_heater=decks.switched_heater(),
    )
    for name, deck in circuits.items():
        serial = bench.wrsim(deck, ['-j', '1'])
        threads = [bench.wrsim(deck, [*flags, '-j', count], 1) for count in '12']
        ranked = bench.wrsim(deck, [*flags, '-j', '1'], 1, on_ranks(bench, '2'))
        account = threads[0].report['parareal']
        path = account['projection']['critical_path_seconds']
        rows.append(
            [
                name,
                *(f'{run.seconds:.2f}' for run in (serial, *threads, ranked)),
                str(account['iterations']),
                f'{rms_error(threads[0].table, serial.table):.1e}',
                f'{path:.3f}',
                f'{account["projection"]["gain"]:.0f}',
            ]
        )
    header = ['deck', 'serial, s', '1 thread, s', '2 threads, s', '2 ranks, s', 'sweeps', 'difference']
    return markdown('Parareal', [*header, 'critical path, s', 'projected gain on 64'], rows)

#!/usr/bin/python3 -B
"""Runs seeded random circuits at default settings, and judges each answer and its error estimate against a
far tighter run. Exits 1 if a run fails, or is off by more than 1 % without a warning."""
import argparse
import math
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple, Optional, Sequence

import numpy as np

from random_circuits import KINDS, Circuit, generate
from running import Bench, Table, load, markdown, raw_table, Words

TIGHT = ['--reltol', '1e-8', '--vntol', '1e-10', '--abstol', '1e-15']
ROWS, CIRCUITS, FIRST_SEED = 3000, 540, 10000


class Answer(NamedTuple):
    table: Optional[Table]  # None if the run failed
    estimate: float
    warned: bool


class Verdict(NamedTuple):
    seed: int
    kind: str
    error: float
    estimate: float
    warned: bool
    peer_error: float


def swing_error(table: Optional[Table], exact: Table) -> float:
    """The RMS error of the worst column, over that column's swing."""
    if table is None:
        return math.inf
    return max(
        float(np.sqrt(np.mean((np.interp(exact[:, 0], table[:, 0], own) - true) ** 2)) / np.ptp(true))
        for own, true in zip(table.T[1:], exact.T[1:])
    )


def run_wrsim(program: Path, circuit: Circuit, flags: Words, folder: Path) -> Answer:
    (folder / 'deck.net').write_text(circuit.text(f'.print tran {circuit.probes}'))
    fractions = (np.arange(ROWS) + np.random.default_rng(1).random(ROWS)) / ROWS
    np.savetxt(folder / 'times.csv', circuit.start + fractions * (circuit.stop - circuit.start))
    files = ['deck.net', '--times', 'times.csv', '--report', 'report.yaml', '-o', 'out.csv']
    done = subprocess.run([program, *files, *flags], cwd=folder, capture_output=True, text=True, check=False)
    if done.returncode:
        return Answer(None, math.inf, False)
    estimate = re.search(r'^ +estimate: (\S+)', (folder / 'report.yaml').read_text(), re.M)
    return Answer(load(folder / 'out.csv'), float(estimate[1]) if estimate else 0,
                  'may be off' in done.stderr)


def run_ngspice(program: str, circuit: Circuit, folder: Path) -> Optional[Table]:
    (folder / 'peer.cir').write_text(circuit.text('.options klu'))
    command = [program, '-b', '-r', 'peer.raw', 'peer.cir']
    done = subprocess.run(command, cwd=folder, capture_output=True, check=False)
    table = None if done.returncode else raw_table(folder / 'peer.raw', circuit.probes)
    return table if table is not None and len(table) and table[-1, 0] > 0.999 * circuit.stop else None


def judge(seed: int, wrsim: Path, ngspice: Optional[str], folder: Path, flags: Words = ()) -> Verdict:
    kind, circuit = generate(seed)
    exact, answer = run_wrsim(wrsim, circuit, TIGHT, folder).table, run_wrsim(wrsim, circuit, flags, folder)
    if exact is None:
        return Verdict(seed, kind, math.inf, math.inf, False, math.inf)
    peer = run_ngspice(ngspice, circuit, folder) if ngspice else None
    return Verdict(seed, kind, swing_error(answer.table, exact), *answer[1:], swing_error(peer, exact))


def row(name: str, verdicts: Sequence[Verdict]) -> list[str]:
    def share(errors: list[float], bound: float) -> str:
        return f'{100 * sum(error <= bound for error in errors) / max(len(errors), 1):.1f}'

    own, peer = [each.error for each in verdicts], [each.peer_error for each in verdicts]
    return [
        name,
        str(len(verdicts)),
        *(share(errors, bound) for bound in (1e-2, 1e-3) for errors in (own, peer)),
        f'{max(own, default=0):.1e}',
        *(str(sum(each.error > max(factor * each.estimate, 1e-4) for each in verdicts)) for factor in (1, 5)),
        str(sum(each.warned for each in verdicts)),
    ]


def summary(verdicts: Sequence[Verdict]) -> str:
    header = ['kind', 'circuits', 'within 1 %', 'ngspice', 'within 0.1 %', 'ngspice', 'worst']
    rows = [row(kind, [each for each in verdicts if each.kind == kind]) for kind in KINDS]
    return markdown(
        'Random circuits', [*header, 'estimate too low', 'by over 5', 'warned'], [*rows, row('all', verdicts)]
    )


def survey(bench: Bench) -> str:
    seeds = range(FIRST_SEED, FIRST_SEED + CIRCUITS)
    return summary([judge(seed, bench.wrsim_path, bench.ngspice_path, bench.scratch) for seed in seeds])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--wrsim', type=Path, default=Path('build/wrsim'))
    parser.add_argument('--ngspice', help='the peer, if it is to be judged too')
    parser.add_argument('--flags', default='', help="for wrsim, as in --flags='--method radau'")
    parser.add_argument('--first', type=int, default=0, help='the first seed')
    parser.add_argument('--count', type=int, default=32)
    parser.add_argument('--show', type=int, metavar='SEED', help='print that netlist, and stop')
    arguments = parser.parse_args()
    if arguments.show is not None:
        circuit = generate(arguments.show)[1]
        print(circuit.text(f'.print tran {circuit.probes}'), end='')
        return
    with tempfile.TemporaryDirectory() as scratch:
        verdicts = [
            judge(seed, arguments.wrsim.resolve(), arguments.ngspice, Path(scratch), arguments.flags.split())
            for seed in range(arguments.first, arguments.first + arguments.count)
        ]
    print(summary(verdicts), end='')
    wrong = [each for each in verdicts if each.error > 1e-2 and not each.warned]
    for each in wrong:
        print(f'seed {each.seed} is off by {each.error:.2g}, with an estimate of {each.estimate:.2g}')
    sys.exit(bool(wrong))


if __name__ == '__main__':
    main()

#!/usr/bin/python3 -B
"""Runs the benchmarks, and writes bench.md and its pictures. `scripts/need bench` installs what they need."""
import argparse
import re
import subprocess
import tempfile
from pathlib import Path

from analyses import steady, sweeps
from compiling import compiling
from figures import figures
from oscillator import oscillator
from parallel import parareal, ranks, relaxation
from race import accuracy, bsim4, converters, hard, logic, overheads, race
from running import Bench
from scaling import million, scaling
from stiff import stiff
from survey import survey

SECTIONS = {
    section.__name__: section
    for section in (
        race,
        converters,
        logic,
        hard,
        bsim4,
        compiling,
        accuracy,
        survey,
        overheads,
        sweeps,
        steady,
        scaling,
        relaxation,
        ranks,
        parareal,
        oscillator,
        stiff,
        figures,
        million,
    )
}


def setting(ngspice: str) -> str:
    banner = subprocess.run([ngspice, '--version'], stdout=subprocess.PIPE, text=True, check=True).stdout
    version = re.findall(r'ngspice-\S+', banner)[0] + ' with KLU' * ('KLU' in banner)
    cores = re.findall(r'model name\s*: (.*)', Path('/proc/cpuinfo').read_text())
    machine = f'{len(cores)} cores of {"".join(cores[:1])}'
    return f'# Benchmarks\n\nThe peer is {version}. The machine has {machine}.\n\n'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument('--wrsim', type=Path, default=Path('build/wrsim'))
    parser.add_argument('--ngspice', default='ngspice')
    parser.add_argument('--runs', type=int, default=5, help='of which the fastest counts')
    parser.add_argument('--out', type=Path, default=Path('build'))
    parser.add_argument('sections', nargs='*', default=list(SECTIONS), help=f'of {", ".join(SECTIONS)}')
    arguments = parser.parse_args()
    if not set(arguments.sections) <= set(SECTIONS):
        parser.error(f'the sections are {", ".join(SECTIONS)}')
    with tempfile.TemporaryDirectory() as scratch, open(arguments.out / 'bench.md', 'w') as page:
        bench = Bench(
            arguments.wrsim.resolve(), arguments.ngspice, arguments.runs, Path(scratch), arguments.out
        )
        page.write(setting(arguments.ngspice))
        for name in arguments.sections:
            text = SECTIONS[name](bench)
            print(text, end='', flush=True)
            print(text, end='', flush=True, file=page)


if __name__ == '__main__':
    main()

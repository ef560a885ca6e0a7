"""Draws panels side by side into an SVG file, with gnuplot."""
import subprocess
from pathlib import Path
from typing import Iterable, NamedTuple, Sequence

COLOURS = ('0072b2', 'd55e00', '009e73', 'cc79a7', 'e69f00')


class Panel(NamedTuple):
    title: str
    x: str
    y: str
    curves: dict[str, Iterable[tuple[float, float]]]
    logarithmic: str = 'xy'
    style: str = 'linespoints pt 7 ps 0.5'


def commands(panel: Panel) -> list[str]:
    lines = [
        f'set title "{panel.title}"',
        f'set xlabel "{panel.x}"',
        f'set ylabel "{panel.y}"',
        'unset logscale',
        'set format "%h"',
    ]
    if panel.logarithmic:
        lines += [f'set logscale {panel.logarithmic}', 'set format y "%.0e"']
    lines.append(
        'plot '
        + ', '.join(
            f'"-" with {panel.style} lw 1.6 lc "#{colour}" title "{name}"'
            for name, colour in zip(panel.curves, COLOURS)
        )
    )
    for points in panel.curves.values():
        lines += [f'{x:.6g} {y:.6g}' for x, y in points] + ['e']
    return lines


def draw(path: Path, panels: Sequence[Panel]) -> None:
    lines = [
        'set terminal svg noenhanced size 960,380 font "sans,13" background "white"',
        'set grid lt 1 lc "#e4e4e4"',
        'set key below samplen 2',
        'set tics nomirror',
        f'set multiplot layout 1,{len(panels)}',
    ]
    for panel in panels:
        lines += commands(panel)
    script = '\n'.join([*lines, 'unset multiplot', ''])
    path.write_bytes(
        subprocess.run(['gnuplot', '-d'], input=script.encode(), stdout=subprocess.PIPE, check=True).stdout
    )

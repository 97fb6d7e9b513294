"""Draws grids of line charts with gnuplot."""

import math
import statistics
import subprocess
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from report import text
from report.results import (CONTENDERS, OURS, SPECIALIZED, WORKLOADS, Cell, Results, distinct,
                            workloads_of)

# A colour and a point shape for each contender, so that colour is never the only clue.
LOOKS = {
    "typed": ("#0050c8", 7), "generic": ("#56b4e9", 7), "mutex": ("#000000", 5),
    "rwlock": ("#999999", 4), "spinlock": ("#cc79a7", 12), "combining": ("#e69f00", 9),
    "left_right": ("#009e73", 11), "ck_fifo": ("#8c564b", 1), "ck_ring": ("#d55e00", 2),
    "lfht": ("#7b3294", 3), "universal_consensus": ("#d55e00", 8),
    "universal_cas": ("#e69f00", 10), "consensus_log": ("#009e73", 4), "cas_log": ("#cc79a7", 12),
    "now_standby": ("#0050c8", 13),
}
TIME_TICS = [(text.duration(10**power), 10.0**power) for power in range(11)]
SIZE_TICS = [(text.size(32**power), 32.0**power) for power in range(8)]

Tics = Sequence[tuple[str, float]]
Point = tuple[float, list[float]]  # x, and each trial's y


class Panel(NamedTuple):
    title: str
    x_label: str
    x_tics: Tics
    y_label: str
    y_tics: Tics | None  # given for a logarithmic axis
    lines: dict[str, list[Point]]


def style(contender: str) -> str:
    colour, point = LOOKS[contender]
    width = 3.5 if contender in (*OURS, "now_standby") else 1.6
    dash = "(4,5)" if contender in SPECIALIZED else "solid"
    return f"lc rgb '{colour}' lw {width} dt {dash} pt {point} ps 1.2"


def tics(marks: Tics) -> str:
    return "(" + ", ".join(f"'{label}' {position}" for label, position in marks) + ")"


def draw_panel(panel: Panel) -> Iterator[str]:
    positions = [position for _, position in panel.x_tics]
    margin = 0.07 * (max(positions) - min(positions)) or 1
    yield f"set title '{panel.title}' font 'Sans Bold,13' offset 0,-0.5"
    yield f"set xlabel '{panel.x_label}' offset 0,0.4; set ylabel '{panel.y_label}' offset 1,0"
    yield f"set xtics {tics(panel.x_tics)} font 'Sans,11'"
    yield f"set xrange [{min(positions) - margin}:{max(positions) + margin}]"
    heights = [y for line in panel.lines.values() for _, ys in line for y in ys if y > 0] or [1]
    if panel.y_tics:
        yield f"set logscale y; set ytics {tics(panel.y_tics)}"
        yield f"set yrange [{min(heights) / 2}:{max(heights) * 2}]"
    else:
        yield f"set yrange [0:{max(heights) * 1.05}]"
    # In reverse, so that ours are drawn on top. A blank line breaks a curve where one was cut off.
    names = list(reversed(panel.lines))
    yield "plot " + ", ".join(
        f"'-' using 1:3:(0):($4-$3) with vectors nohead lc rgb '{LOOKS[name][0]}' lw 1, "
        f"'-' using 1:2 with linespoints {style(name)}" for name in names)
    for name in names:
        rows = [f"{x} {statistics.median(ys)} {min(ys)} {max(ys)}" if ys else ""
                for x, ys in panel.lines[name]]
        yield from [*rows, "e", *rows, "e"]


def draw_key(panels: Sequence[Panel], note: str) -> Iterator[str]:
    names = [name for name in LOOKS if any(name in panel.lines for panel in panels)]
    yield "unset title; unset xlabel; unset ylabel; unset tics; unset border; unset grid"
    yield "unset logscale; set lmargin 3; set rmargin 0; set tmargin 1; set bmargin 0"
    yield "set key left top Left reverse samplen 3 spacing 1.15"
    yield f"set label \"{note}\" at graph 0.03,0.17 font 'Sans,11' textcolor rgb '#555555'"
    yield "plot [0:1][0:1] " + ", ".join(
        f"keyentry with linespoints {style(name)} title '{CONTENDERS[name]}'" for name in names
    ) + ", -1 notitle"


def draw(path: Path, title: str, note: str, panels: Sequence[Panel], key_at_side: bool) -> None:
    """The key takes the place of one more panel, or with `key_at_side` of a column."""
    panels = [panel for panel in panels
              if any(ys for line in panel.lines.values() for _, ys in line)]
    if not panels:
        return
    columns = min(3, len(panels) + 1)
    per_row = columns - key_at_side
    rows = math.ceil((len(panels) + (not key_at_side)) / per_row)
    height = 380 * rows + 50
    share = 380 / height
    script = [f"set terminal pngcairo size {420 * columns},{height} noenhanced font 'Sans,12'",
              "set encoding utf8; set multiplot; unset key; set border 3; set tics nomirror",
              "set grid ytics lc rgb '#dddddd' lt 1; set lmargin 10; set rmargin 2",
              f"set size {1 / columns},{share}",
              f"set label 1 '{title}' at screen 0.5,{1 - 25 / height} center font 'Sans Bold,15'"]
    for index, panel in enumerate(panels):
        row, column = divmod(index, per_row)
        script += [f"set origin {column / columns},{(rows - 1 - row) * share}", *draw_panel(panel),
                   "unset label 1"]
    row, column = (0, per_row) if key_at_side else divmod(len(panels), per_row)
    script += [f"set origin {column / columns},{(rows - 1 - row) * share}",
               *draw_key(panels, note), "unset multiplot"]
    path.write_bytes(subprocess.run(["gnuplot"], input="\n".join(script).encode() + b"\n",
                                    stdout=subprocess.PIPE, check=True).stdout)


def plotted(results: Results, cells: list[Cell]) -> list[str]:
    return [name for name in results.contenders(cells) if name in LOOKS]


def throughput_panel(results: Results, cells: list[Cell]) -> Panel:
    cells = sorted(cells)
    return Panel(WORKLOADS[cells[0].workload], "threads",
                 [(str(cell.threads), x) for x, cell in enumerate(cells)],
                 "million operations a second", None,
                 {name: [(x, results.values(cell, name, "mops")) for x, cell in enumerate(cells)]
                  for name in plotted(results, cells)})


def latency_panel(results: Results, cell: Cell) -> Panel:
    metrics = {"p50": "p50_ns", "p99": "p99_ns", "p99.9": "p999_ns", "max": "max_ns"}
    return Panel(WORKLOADS[cell.workload], "", [(label, x) for x, label in enumerate(metrics)], "",
                 TIME_TICS,
                 {name: [(x, results.values(cell, name, metric))
                         for x, metric in enumerate(metrics.values())]
                  for name in plotted(results, [cell])})


def growth_lines(results: Results, cells: list[Cell], metric: str) -> dict[str, list[Point]]:
    return {name: [(math.log(cell.size), results.values(cell, name, metric)) for cell in cells]
            for name in plotted(results, cells)}


def size_marks(cells: list[Cell]) -> Tics:
    """The last two sizes are too close for both to have a label."""
    return [("" if cell in cells[-2:-1] else text.size(cell.size), math.log(cell.size))
            for cell in cells]


def stall_panel(results: Results) -> Panel:
    cells = results.cells("stall_size")
    return Panel("longest call (lower is better)", "size of the state", size_marks(cells), "",
                 TIME_TICS, growth_lines(results, cells, "max_ns"))


def growth_panels(results: Results) -> Iterator[Panel]:
    for section, axis in (("size", "size of the state"), ("history", "operations so far")):
        cells = results.cells(section)
        marks = (size_marks(cells) if section == "size" else
                 [(text.count(cell.size), math.log(cell.size)) for cell in cells])
        for metric, title, y_tics in (("ns", "time for an operation", TIME_TICS),
                                      ("bytes", "memory kept", SIZE_TICS)):
            yield Panel(title, axis, marks, "", y_tics, growth_lines(results, cells, metric))


def draw_all(results: Results, cores: int, folder: Path) -> None:
    note = "Medians; bars span their trials.\\nDotted: built for one structure."
    for think_ns in distinct(results.cells("throughput"), "think_ns"):
        cells = results.cells("throughput", think_ns=think_ns)
        draw(folder / (f"throughput-{think_ns}ns.png" if think_ns else "throughput.png"),
             f"Throughput on {cores} cores, {text.work(think_ns)} between operations "
             "(higher is better)", note + "\\nA missing point was cut off.",
             [throughput_panel(results, [cell for cell in cells if cell.workload == name])
              for name in workloads_of(cells)], False)
    draw(folder / "latency.png",
         "Latency at 2 threads, no work between operations (lower is better)", note,
         [latency_panel(results, cell) for cell in results.cells("latency", threads=2, think_ns=0)],
         False)
    draw(folder / "stalls.png", "While another writer pauses for 100 ms",
         "Both axes are logarithmic.", [stall_panel(results)], True)
    draw(folder / "growth.png", "Growth, for one thread (lower is better)",
         "Both axes are logarithmic.", list(growth_panels(results)), True)

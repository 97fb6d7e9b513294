"""What limits the contended and the standby figures, from the same run."""

from report import text
from report.results import WORKLOADS, Cell, Results
from report.targets import CONTENDED, WORK_NS, Figure, grid, over


def alone_over_contended_mutex(results: Results, cell: Cell, contender: str) -> float | None:
    alone = results.median(cell._replace(threads=1), contender, "mops")
    mutex = results.median(cell, "mutex", "mops")
    return alone / mutex if alone is not None and mutex else None


def bounds(results: Results) -> str:
    def row(workload: str, think_ns: int, bound: str, contender: str, figure: Figure,
            ours: str = "typed", own_figure: Figure = over("mutex")) -> list[str]:
        cells = grid("throughput", [workload], CONTENDED, [think_ns])
        return [f"{WORKLOADS[workload]}, {text.work(think_ns)}", bound,
                *(text.slashed(text.optional(of(results, cell, name), text.number)
                               for cell in cells)
                  for of, name in ((figure, contender), (own_figure, ours)))]

    free_turns = "One thread alone, as if turns cost nothing"
    if not any(results.ran(cell, "opaque") for cell in results.cells("throughput")):
        return ""
    return text.table(
        "Throughput over the mutex's, or over the typed calls' where it says so, at "
        f"{text.slashed(CONTENDED)} threads.", ["Cell", "Bound", "Its figure", "Ours"],
        [*(row(workload, 0, free_turns, "typed", alone_over_contended_mutex)
           for workload in ("counter", "queue", "map100")),
         row("counter", WORK_NS, "Never leaving the head's line, by waiting for a stalled thread",
             "capped", over("mutex")),
         row("counter", WORK_NS, "Off that line: one thread alone", "typed",
             alone_over_contended_mutex),
         *(row(workload, WORK_NS, bound, contender, figure)
           for workload in ("queue", "map100")
           for bound, contender, figure in (
               (free_turns, "typed", alone_over_contended_mutex),
               ("No turns: two copies behind a spinlock", "twins", over("mutex")))),
         row("map10", 0, "A table whose updates run in parallel", "lfht", over("mutex")),
         *(row(workload, 0, "Generic over typed: typed, with `apply` not inlined", "opaque",
               over("typed"), "generic", over("typed"))
           for workload in ("counter", "queue", "map100"))])

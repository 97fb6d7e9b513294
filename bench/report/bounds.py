"""What limits the figures that are near a target or miss it, from the same run."""

from report import text
from report.results import WORKLOADS, Cell, Results
from report.targets import (BATCH_GOAL, CONTENDED, GENERIC_GOAL, SPEED_GOALS, STANDBY_GOAL, WORK_NS,
                            Figure, grid, over)


def over_mutex_in(results: Results, cell: Cell, contender: str, threads: int) -> float | None:
    """The contender at its own number of threads, over the mutex in `cell`."""
    ours = results.median(cell._replace(threads=threads), contender, "mops")
    mutex = results.median(cell, "mutex", "mops")
    return ours / mutex if ours is not None and mutex else None


def alone_over_contended_mutex(results: Results, cell: Cell, contender: str) -> float | None:
    return over_mutex_in(results, cell, contender, 1)


def limits(results: Results) -> str:
    """The nearest bound on each target that is hard to meet."""
    def row(title: str, goal: float, ours: float | None, bound: float | None,
            what: str) -> list[str]:
        return [title, text.number(goal), text.optional(ours, text.number),
                text.optional(bound, text.number), what]

    def speed(title: str, cell: Cell, goal: float, what: str, bound: str, ours: str = "typed",
              base: str = "mutex") -> list[str]:
        return row(title, goal, results.ratio(cell, ours, "mops", base),
                   results.ratio(cell, bound, "mops", base), what)

    def at(workload: str, threads: int, think_ns: int = 0) -> Cell:
        return Cell("throughput", workload, threads, think_ns, 0)

    crowd, calls = at("counter", 64, WORK_NS), Cell("requests", "counter", 1, 0, 0)
    return text.table(
        "Throughput over the mutex's, but for the last two rows.",
        ["Case", "Target", "Ours", "Bound", "The bound is"],
        [row("Counter with work, 64 threads", SPEED_GOALS["counter", WORK_NS],
             results.ratio(crowd, "typed", "mops"),
             over_mutex_in(results, crowd, "displaced", 2),
             "Two threads off the head's line, as after a preemption"),
         speed("Map, all updates, with work, 2 threads", at("map100", 2, WORK_NS),
               SPEED_GOALS["map100", WORK_NS], "Two copies behind a spinlock", "twins"),
         speed("Map, 10% updates, 2 threads", at("map10", 2), SPEED_GOALS["map10", 0],
               "liburcu's table, whose updates run in parallel", "lfht"),
         speed("Map, all updates, alone, with standbys", at("map100", 1), STANDBY_GOAL,
               "Four copies with locks and journals, and no helping", "replicas", "typed_standby"),
         speed("The same", at("map100", 1), STANDBY_GOAL,
               "Those, and 200 instructions that do nothing", "padded", "typed_standby"),
         speed("Counter, 2 threads: generic throughput over typed", at("counter", 2), GENERIC_GOAL,
               "Typed, with `apply` not inlined", "opaque", "generic", "typed"),
         row("Time of a request in a batch of 32 over a lone one's", BATCH_GOAL,
             results.ratio(calls, "request_4k", "mops", "batch"),
             results.ratio(calls, "request_4k", "mops", "bare_batch"),
             "Each function run twice, with nothing checked or recorded")])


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

"""Judges the project's speed and memory targets from a run's own figures."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from report import tables, text
from report.results import MAIN_WORKLOADS, OURS, WORKLOADS, Cell, Results

WORK_NS = 200
CONTENDED = (2, 8, 64)
# Typed throughput over the mutex's, at each of CONTENDED.
SPEED_GOALS = {("counter", 0): 2.0, ("counter", WORK_NS): 0.95, ("queue", 0): 2.5,
               ("queue", WORK_NS): 1.1, ("map100", 0): 1.1, ("map100", WORK_NS): 1.1,
               ("map10", 0): 2.5}
GENERIC_GOAL = 0.85
STANDBY_GOAL = 0.25
BATCH_GOAL = 1 / 3
LIMITS = ("request_64", "request_4k", "request_64k")
MS = 1e6

Figure = Callable[[Results, Cell, str], float | None]


class Goal(NamedTuple):
    bound: float
    is_ceiling: bool
    show: tables.Format

    def __str__(self) -> str:
        return f"{'≤' if self.is_ceiling else '≥'} {self.show(self.bound)}"


def at_least(bound: float, show: tables.Format = text.number) -> Goal:
    return Goal(bound, False, show)


def at_most(bound: float, show: tables.Format = text.number) -> Goal:
    return Goal(bound, True, show)


class Target(NamedTuple):
    """It is met only if every one of `contenders` reaches the goal in every one of `cells`."""

    title: str
    cells: Sequence[Cell]
    contenders: Sequence[str]
    figure: Figure
    goal: Goal


def verdict(results: Results, target: Target) -> str:
    """Gives the worst figure. A run that lacks some of them can miss, but cannot meet."""
    cases = [(cell, name) for cell in target.cells for name in target.contenders]
    for case in cases:
        if ending := results.ending(*case):
            return f"**missed**, {ending}"
    figures = [value for case in cases if (value := target.figure(results, *case)) is not None]
    if not figures:
        return text.ABSENT
    bound, is_ceiling, show = target.goal
    worst = max(figures) if is_ceiling else min(figures)
    if worst > bound if is_ceiling else worst < bound:
        # A narrow miss must not be rounded into its goal.
        return f"**missed**, {show(worst) if show(worst) != show(bound) else 'just'}"
    return f"{'met' if len(figures) == len(cases) else 'partly run'}, {show(worst)}"


def median(metric: str) -> Figure:
    return partial(Results.median, metric=metric)


def most(metric: str) -> Figure:
    return partial(Results.most, metric=metric)


def over(base: str, metric: str = "mops") -> Figure:
    return partial(Results.ratio, metric=metric, base=base)


def quotient(dividend: Figure, divisor: Figure) -> Figure:
    def figure(results: Results, cell: Cell, contender: str) -> float | None:
        above, below = dividend(results, cell, contender), divisor(results, cell, contender)
        return above / below if above is not None and below else None
    return figure


def at_size(size: int, figure: Figure) -> Figure:
    return lambda results, cell, contender: figure(results, cell._replace(size=size), contender)


def per_size(metric: str) -> Figure:
    return quotient(median(metric), lambda results, cell, contender: cell.size)


def over_other_revision(results: Results, cell: Cell, contender: str) -> float | None:
    return results.ratio(cell, contender, "mops", f"{contender}_against")


def over_fastest_limit(results: Results, cell: Cell, contender: str) -> float | None:
    ratios = (results.ratio(cell, contender, "mops", other)
              for other in LIMITS if other != contender)
    return min((ratio for ratio in ratios if ratio is not None), default=None)


def grid(section: str, workloads: Sequence[str], threads: Sequence[int],
         thinks: Sequence[int] = (0,), size: int = 0) -> list[Cell]:
    return [Cell(section, workload, count, think_ns, size)
            for workload in workloads for count in threads for think_ns in thinks]


def speed() -> Iterator[Target]:
    contended = {key: grid("throughput", [key[0]], CONTENDED, [key[1]]) for key in SPEED_GOALS}
    for (workload, think_ns), goal in SPEED_GOALS.items():
        yield Target(f"Contended {WORKLOADS[workload]}, {text.work(think_ns)}: over the mutex",
                     contended[workload, think_ns], ["typed"], over("mutex"), at_least(goal))
    yield Target("Generic over typed, in those cells",
                 [cell for cells in contended.values() for cell in cells], ["generic"],
                 over("typed"), at_least(GENERIC_GOAL))
    for think_ns, goal in ((0, 2), (WORK_NS, 3)):
        yield Target(f"p99.9 over the mutex's, at 2 threads with {text.work(think_ns)}",
                     grid("latency", MAIN_WORKLOADS, [2], [think_ns]), ["typed"],
                     over("mutex", "p999_ns"), at_most(goal))
    for which, threads, goal in (("every cell", (1, *CONTENDED), 0.9), ("1 thread", (1,), 1)):
        yield Target(f"Over the other revision, {which}",
                     grid("throughput", MAIN_WORKLOADS, threads, (0, WORK_NS)), OURS,
                     over_other_revision, at_least(goal))
    for which, workload, threads, goal in (("Alone", "map100", (1,), STANDBY_GOAL),
                                           ("Contended", "map10", CONTENDED, 1.5)):
        yield Target(f"{which} with standbys, {WORKLOADS[workload]}: over the mutex",
                     grid("throughput", [workload], threads), ["typed_standby"], over("mutex"),
                     at_least(goal))


def stalls() -> Iterator[Target]:
    def target(title: str, workloads: Sequence[str], figure: Figure, goal: Goal,
               contenders: Sequence[str] = ("generic",)) -> Target:
        return Target(title, grid("stalls", workloads, [2]), contenders, figure, goal)

    none, brief = at_most(0, text.whole), at_most(MS, text.duration)
    over_stall = quotient(median("max_ns"), median("stall_ns"))
    yield target("Long and overlapping views: the writer's pace",
                 ["long_views", "overlapping_views"], median("pace"), at_least(0.95, text.percent))
    yield target("Long views: whole copies", ["long_views"], most("all_copies"),
                 at_most(1, text.whole))
    yield target("Overlapping views: copies alive", ["overlapping_views"], most("alive"),
                 at_most(6, text.whole))
    yield target("Grown list, short pause: whole copies", ["paused_list"], most("all_copies"), none)
    yield target("Grown list: longest call over the pause", ["paused_list"], over_stall, at_most(2))
    yield target("Growing table: longest call over the mutex's", ["growing_table"],
                 over("mutex", "max_ns"), at_most(2))
    yield target("Grown table: longest call over a long pause", ["paused_table"], over_stall,
                 at_most(0.9))
    yield target("Busy neighbour: longest call", ["neighbour"], median("max_ns"),
                 at_most(0.3 * MS, text.duration))
    yield target("Two callers of wf_apply_now, standbys: whole copies", ["two_callers"],
                 most("all_copies"), none, ["now_standby"])
    yield target("Two callers of wf_apply_now, standbys: longest call", ["two_callers"],
                 median("max_ns"), brief, ["now_standby"])
    stops = ["stop20", "stop100", "stop1000"]
    for name, call in (("standby", "wf_apply"), ("now_standby", "wf_apply_now")):
        yield target(f"Stopped writer, standbys: whole copies by {call}", stops,
                     most("own_copies"), none, [name])
        yield target(f"Stopped writer, standbys: longest {call}", stops, median("max_ns"), brief,
                     [name])
    yield target("The longest stop outlasts the journal: whole copies by anyone", ["stop1000"],
                 most("all_copies"), at_least(1, text.whole), ["standby", "now_standby"])


def requests() -> Iterator[Target]:
    yield Target("String store: the slowest limit over the fastest",
                 grid("strings", ["strings"], (1, 2, 8)), LIMITS, over_fastest_limit, at_least(0.8))
    for which, threads, goal in (("alone", (1,), 0.4), ("contended", (2, 8), 0.6)):
        yield Target(f"String store, {which}: over the mutex",
                     grid("strings", ["strings"], threads), LIMITS, over("mutex"), at_least(goal))
    calls = grid("requests", ["counter"], (1, 2))
    yield Target("Time of a request over that of wf_apply", calls, ["generic"], over("request_4k"),
                 at_most(1.5))
    yield Target("Time of a request in a batch of 32 over that of a lone one", calls,
                 ["request_4k"], over("batch"), at_most(BATCH_GOAL))
    for what, figure in (("time over the mutex's", over("mutex", "ns")),
                         ("memory for each byte", per_size("bytes"))):
        yield Target(f"Large requests: {what}, at 16 MiB over that at 1.6 MiB",
                     grid("large", ["counter"], (1, 2), size=16 << 20), ["submit"],
                     quotient(figure, at_size(1677720, figure)), at_most(2))
    sleeper = grid("sleep", ["counter"], [2])
    yield Target("A sleeper's processor time in an idle second", sleeper, ["wait_until"],
                 median("idle_ns_per_s"), at_most(MS, text.duration))
    yield Target("Its median wake-up over a condition variable's", sleeper, ["wait_until"],
                 over("condvar", "p50_ns"), at_most(1.5))


def processes() -> Iterator[Target]:
    yield Target("Throughput over that between threads",
                 grid("processes", ("counter", "queue", "bank"), (1, 2, 8)), ["shared"],
                 over("generic"), at_least(0.85))


def memory() -> Iterator[Target]:
    def target(title: str, cells: list[Cell], figure: Figure, goal: Goal) -> Target:
        return Target(title, cells, ["generic"], figure, goal)

    shrinking = grid("shrink", ["array"], [1], (0, 100_000), 200)
    yield target("Each of 100,000 counters", grid("objects", ["counter"], [1], size=100_000),
                 median("bytes"), at_most(1024, text.size))
    yield target("Copies that stay after 200 views", shrinking, most("copies"),
                 at_most(4, text.whole))
    yield target("Time until the others have gone", shrinking, median("ns"),
                 at_most(5000 * MS, text.duration))
    yield target("For each of 1,000 and of 10,000 reserved callers",
                 [Cell("reserve", "counter", 1, 0, callers) for callers in (1000, 10_000)],
                 per_size("bytes"), at_most(8000, text.size))


def targets(results: Results) -> str:
    return text.paragraphs(
        text.table(f"{group.__name__.capitalize()}.", ["Target", "Goal", "Worst figure"],
                   [[target.title, str(target.goal), found] for target in group()
                    if (found := verdict(results, target)) != text.ABSENT])
        for group in (speed, stalls, requests, processes, memory))

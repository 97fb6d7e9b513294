"""Numbers and tables as Markdown that also reads well in a terminal."""

from collections.abc import Callable, Iterable, Sequence

ABSENT = "-"


def number(value: float) -> str:
    if 0 < value < 0.005:
        return "<0.01"
    decimals = 0 if value >= 99.5 or value == 0 else 1 if value >= 9.95 else 2
    return f"{value:,.{decimals}f}"


def whole(value: float) -> str:
    return f"{value:,.0f}"


def percent(fraction: float) -> str:
    return f"{fraction:.0%}"


def share(fraction: float) -> str:
    """For what may be rare."""
    return f"{fraction:.1%}"


def optional(value: float | None, show: Callable[[float], str]) -> str:
    return ABSENT if value is None else show(value)


def threads(count: int) -> str:
    return "1 thread" if count == 1 else f"{count} threads"


def scaled(value: float, step: int, units: Sequence[str]) -> str:
    while value >= step and len(units) > 1:
        value, units = value / step, units[1:]
    return f"{value:.0f} {units[0]}" if value >= 10 else f"{value:.2g} {units[0]}"


def duration(ns: float) -> str:
    return scaled(ns, 1000, ("ns", "µs", "ms", "s"))


def size(count: float) -> str:
    return scaled(count, 1024, ("B", "KiB", "MiB", "GiB"))


def count(value: float) -> str:
    return scaled(value, 1000, ("", "k", "M", "G")).replace(" ", "")


def slashed(items: Iterable[object]) -> str:
    return " / ".join(str(item) for item in items)


def work(think_ns: int) -> str:
    return f"{duration(think_ns)} of work" if think_ns else "no work"


def table(caption: str, header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """Empty if there are no rows."""
    if not rows:
        return ""
    widths = [max(3, *map(len, column)) for column in zip(header, *rows, strict=True)]
    lines = [header, ["-" * width for width in widths], *rows]
    body = ("| " + " | ".join(map(str.ljust, line, widths)) + " |" for line in lines)
    return "\n".join([caption, "", *body])


def paragraphs(blocks: Iterable[str]) -> str:
    return "\n\n".join(block for block in blocks if block)

"""Builds and runs the benchmark, prints its tables, and writes CSV and plots.

A full run takes about twelve minutes, --docs about five and --compare about three, after the first
build. Each wants a machine that is doing nothing else.
bench/README.md describes the method. Each LIST is separated by commas.
"""

import argparse
import json
import shlex
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from report import comparison, compiling, machine, page, plots, revision, tables, text
from report.results import AGAINST, CONTENDERS, CSV_HEADER, WORKLOADS, Results

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "performance.md"
PACKAGES = ["make", "gcc", "g++", "libcds-dev", "libboost-thread-dev", "libxenium-dev",
            "libck-dev", "liburcu-dev", "pkg-config", "libglib2.0-dev"]
MOST_FOREIGN_LOAD = 0.05
FILTERS = {
    "section": "throughput, latency, stalls, stall_size, strings, requests, large, sleep, "
               "processes, deaths, kills, objects, shrink, reserve, spawn, burst, views, size, "
               "history, compile",
    "contender": ", ".join(name for name in CONTENDERS if name != "compiler"),
    "workload": ", ".join(name for name in WORKLOADS if name not in compiling.FILES),
    "threads": "thread counts, or 'cores'",
    "think": "nanoseconds of work between operations",
}
BLOCKS: dict[str, Callable[[Results], str]] = {
    "throughput": tables.throughput, "latency": tables.latency,
    "stalls": tables.stalls, "strings": partial(tables.speeds, section="strings", base="mutex"),
    "requests": partial(tables.speeds, section="requests", base="generic"),
    "large": tables.large, "sleep": tables.sleep,
    "processes": partial(tables.speeds, section="processes", base="robust"),
    "deaths": tables.deaths, "kills": tables.kills,
    "footprint": tables.footprint, "memory": tables.memory,
    "spawn": tables.spawn, "views": tables.views, "burst": tables.burst, "growth": tables.growth,
    "compiling": tables.compiling, "comparison": comparison.comparison,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    for (name, meaning), letter in zip(FILTERS.items(), "scwtk", strict=True):
        parser.add_argument(f"-{letter}", f"--{name}", metavar="LIST", help=meaning)
    parser.add_argument("-d", "--duration", metavar="MS", help="of each trial")
    parser.add_argument("-r", "--repeats", type=int, metavar="N", help="trials of each measurement")
    parser.add_argument("--apart", metavar="NS",
                        help="before each contended trial of throughput or latency, wait up to "
                             "30 s for the host to put the cores so far apart")
    parser.add_argument("--build", type=Path, default=ROOT / "build-bench", metavar="FOLDER",
                        help="for the program and its results (default: build-bench)")
    parser.add_argument("--include", type=Path, default=ROOT / "include", metavar="FOLDER",
                        help="measure the copy of the library that is there")
    parser.add_argument("--against", metavar="REVISION",
                        help="compare with this git revision of the library, or with the headers "
                             f"in this folder (default: {revision.RELEASE}, if the clone has it)")
    parser.add_argument("--smoke", action="store_true",
                        help="check every contender's results in a few seconds; give no figures")
    parser.add_argument("--reuse", action="store_true",
                        help="report the last run again, instead of making a new one")
    only = parser.add_mutually_exclusive_group()
    only.add_argument("--compare", action="store_true",
                      help="measure only this library and the other revision")
    only.add_argument("--docs", action="store_true",
                      help="measure only what docs/performance.md shows, and put the figures and "
                           "the plots there")
    arguments = parser.parse_args()
    if arguments.docs and (arguments.smoke or arguments.against or is_filtered(arguments)):
        parser.error("--docs takes no filters, --against or --smoke")
    if arguments.reuse and (arguments.smoke or arguments.against or passed_on(arguments)):
        parser.error("--reuse runs nothing, so it takes only --build, and --compare or --docs")
    if arguments.repeats is not None and arguments.repeats < 1:
        parser.error("--repeats must be at least 1")
    if not (arguments.include / "waitfree" / "object.h").is_file():
        parser.error(f"{arguments.include} has no waitfree/object.h")
    return arguments


def is_filtered(arguments: argparse.Namespace) -> bool:
    return any(getattr(arguments, name) is not None for name in FILTERS)


def passed_on(arguments: argparse.Namespace) -> list[str]:
    return [f"--{name}={value}" for name in (*FILTERS, "duration", "repeats", "apart")
            if (value := getattr(arguments, name)) is not None]


def require(*command: str | Path) -> None:
    """The command gives its own reasons for failing."""
    if status := subprocess.run(command, check=False).returncode:
        sys.exit(status)


def install(packages: list[str]) -> None:
    """Names those that are missing, and then installs them."""
    script = 'die() { echo "$0: $*" >&2; exit 2; }; . "$1"; shift; require_packages "$@"'
    require("bash", "-c", script, "bench/run", ROOT / "tests" / "packages.sh", *packages)


def other_revision(arguments: argparse.Namespace, build: Path) -> Path | None:
    if arguments.against or arguments.compare:
        return revision.headers_of(arguments.against or revision.RELEASE, ROOT, build)
    if arguments.docs:
        return None
    found = revision.find_headers(revision.RELEASE, ROOT, build)
    if not found:
        print(f"This clone lacks commit {revision.RELEASE}, so nothing is compared with it")
    return found


def run_program(arguments: argparse.Namespace, options: list[str], build: Path,
                trials: Path) -> int:
    """Every section but `compile` is the program's. Returns its exit status."""
    if arguments.section is not None:
        sections = [name for name in arguments.section.split(",") if name != "compile"]
        if not sections:
            trials.write_text(CSV_HEADER + "\n")
            return 0
        options = [f"--section={','.join(sections)}",
                   *(option for option in options if not option.startswith("--section="))]
    status = subprocess.run([build / "bench", *options, "--csv", trials], check=False).returncode
    if status not in (0, 1):
        sys.exit(2)
    return status


def run_compiler(arguments: argparse.Namespace, against: Path | None, trials: Path) -> None:
    if is_filtered(arguments) and "compile" not in (arguments.section or "").split(","):
        return
    libraries = {"compiler": arguments.include.resolve()}
    if against:
        libraries["compiler" + AGAINST] = against
    compiling.measure(libraries, arguments.repeats or 1, arguments.smoke, trials)


def measure(arguments: argparse.Namespace, build: Path, output: Path) -> None:
    """Replaces `output` only once there are results to put there."""
    against = other_revision(arguments, build)
    print("Building", flush=True)
    require("make", "--silent", f"--jobs={machine.cores()}", "-C", ROOT / "bench", f"BUILD={build}",
            f"INCLUDE={arguments.include.resolve()}", f"AGAINST={against or ''}")
    fresh = build / "running.csv"
    options = [f"--{name}" for name in ("compare", "docs", "smoke") if getattr(arguments, name)]
    options += passed_on(arguments)
    start, foreign = time.monotonic(), machine.foreign_seconds()
    status = run_program(arguments, options, build, fresh)
    run_compiler(arguments, against, fresh)
    load = (machine.foreign_seconds() - foreign) / (time.monotonic() - start) / machine.cores()
    shutil.rmtree(output, ignore_errors=True)
    output.mkdir()
    fresh.rename(output / "trials.csv")
    options += [f"--against={arguments.against}"] if arguments.against else []
    facts = machine.describe(build) | {
        "Other load": f"{text.percent(max(load, 0))} of the processor's time",
        "Command": f"`{shlex.join(['bench/run', *options])}`"}
    if against:
        facts["Compared with"] = arguments.against or revision.RELEASE
    (output / "run.json").write_text(json.dumps({
        "facts": facts, "cores": machine.cores(), "load": load, "status": status}))


def main() -> int:
    arguments = parse_arguments()
    build = arguments.build.resolve()
    output = build / next(
        (name for name in ("smoke", "compare", "docs") if getattr(arguments, name)), "results")
    install(PACKAGES if arguments.smoke else [*PACKAGES, "gnuplot-nox"])
    if not arguments.reuse:
        measure(arguments, build, output)
    if not (output / "run.json").exists():
        sys.exit(f"bench/run: there is no run to reuse in {output}")

    run = json.loads((output / "run.json").read_text())
    status: int = run["status"]
    results = Results(output / "trials.csv")
    facts = {"machine": "\n".join(f"- {name}: {fact}" for name, fact in run["facts"].items())}
    blocks = facts | {name: make(results) for name, make in BLOCKS.items()}
    summary = facts | page.blocks(results)
    if arguments.smoke:
        print("Some checks failed" if status else "Every result was right")
        return status

    if arguments.compare:
        blocks = facts | {"comparison": blocks["comparison"]}
    elif arguments.docs:
        blocks = summary
    report = text.paragraphs(f"## {name.capitalize()}\n\n{block}"
                             for name, block in blocks.items() if block)
    (output / "tables.md").write_text(report + "\n")
    if not arguments.compare:
        plots.draw_all(results, run["cores"], output)
    print(f"\n{report}\n\nThe tables, any plots and trials.csv are in {output}")
    if run["load"] > MOST_FOREIGN_LOAD:
        print("bench/run: the machine was busy, so these figures mean little", file=sys.stderr)
    if arguments.docs:
        if status:
            sys.exit("bench/run: the docs are unchanged, since some checks failed")
        page.publish(PAGE, summary, output)
        print(f"Updated {PAGE} and its plots")
    return status


if __name__ == "__main__":
    try:
        sys.exit(main())
    except KeyboardInterrupt:
        sys.exit(130)

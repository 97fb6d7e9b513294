"""Builds and runs the benchmark, prints its tables, and writes CSV and plots.

A full run takes about eight minutes, and wants a machine that is doing nothing else.
docs/performance.md describes the method. Each LIST is separated by commas.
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

from report import bounds, machine, page, plots, revision, tables, targets, text
from report.results import CONTENDERS, WORKLOADS, Results

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "performance.md"
PACKAGES = ["make", "gcc", "g++", "libcds-dev", "libboost-thread-dev", "libxenium-dev",
            "libck-dev", "liburcu-dev", "pkg-config", "libglib2.0-dev"]
MOST_FOREIGN_LOAD = 0.05
FILTERS = {
    "section": "throughput, latency, stalls, stall_size, strings, requests, large, sleep, "
               "processes, deaths, objects, shrink, reserve, spawn, burst, views, size, history",
    "contender": ", ".join(CONTENDERS),
    "workload": ", ".join(WORKLOADS),
    "threads": "thread counts, or 'cores'",
    "think": "nanoseconds of work between operations",
}
BLOCKS: dict[str, Callable[[Results], str]] = {
    "throughput": tables.throughput, "against": tables.against, "latency": tables.latency,
    "stalls": tables.stalls, "strings": partial(tables.speeds, section="strings", base="mutex"),
    "requests": partial(tables.speeds, section="requests", base="generic"),
    "large": tables.large, "sleep": tables.sleep,
    "processes": partial(tables.speeds, section="processes", base="robust"),
    "deaths": tables.deaths, "footprint": tables.footprint, "memory": tables.memory,
    "spawn": tables.spawn, "views": tables.views, "burst": tables.burst, "growth": tables.growth,
    "targets": targets.targets, "bounds": bounds.bounds,
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    for (name, meaning), letter in zip(FILTERS.items(), "scwtk", strict=True):
        parser.add_argument(f"-{letter}", f"--{name}", metavar="LIST", help=meaning)
    parser.add_argument("-d", "--duration", metavar="MS", help="of each trial")
    parser.add_argument("-r", "--repeats", metavar="N", help="trials of each measurement")
    parser.add_argument("--apart", metavar="NS",
                        help="before each contended trial of throughput or latency, wait up to "
                             "30 s for the host to put the cores so far apart")
    parser.add_argument("--build", type=Path, default=ROOT / "build-bench", metavar="FOLDER",
                        help="for the program and its results (default: build-bench)")
    parser.add_argument("--include", type=Path, default=ROOT / "include", metavar="FOLDER",
                        help="measure the copy of the library that is there")
    parser.add_argument("--against", metavar="REVISION",
                        help="also measure the throughput of this git revision of the library, or "
                             "of the headers in this folder")
    parser.add_argument("--smoke", action="store_true",
                        help="check every contender's results in a few seconds; give no figures")
    parser.add_argument("--reuse", action="store_true",
                        help="report the last run again, instead of making a new one")
    parser.add_argument("--docs", action="store_true",
                        help="put a full run's main figures and plots in docs/performance.md")
    arguments = parser.parse_args()
    if arguments.docs and (arguments.smoke or is_filtered(arguments)):
        parser.error("--docs needs a full run, without filters or --smoke")
    if arguments.reuse and (arguments.smoke or arguments.against or passed_on(arguments)):
        parser.error("--reuse runs nothing, so it takes only --build and --docs")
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


def measure(arguments: argparse.Namespace, build: Path, output: Path) -> int:
    """Replaces `output` only once there are results to put there. Returns the exit status."""
    against = revision.headers_of(arguments.against, ROOT, build) if arguments.against else ""
    print("Building", flush=True)
    require("make", "--silent", f"--jobs={machine.cores()}", "-C", ROOT / "bench", f"BUILD={build}",
            f"INCLUDE={arguments.include.resolve()}", f"AGAINST={against}")
    fresh = build / "running.csv"
    options = passed_on(arguments) + (["--smoke"] if arguments.smoke else [])
    start, foreign = time.monotonic(), machine.foreign_seconds()
    status = subprocess.run([build / "bench", *options, "--csv", fresh], check=False).returncode
    load = (machine.foreign_seconds() - foreign) / (time.monotonic() - start) / machine.cores()
    if status not in (0, 1):
        sys.exit(2)
    shutil.rmtree(output, ignore_errors=True)
    output.mkdir()
    fresh.rename(output / "trials.csv")
    options += [f"--against={arguments.against}"] if arguments.against else []
    facts = machine.describe(build) | {
        "Other load": f"{text.percent(max(load, 0))} of the processor's time",
        "Command": f"`{shlex.join(['bench/run', *options])}`"}
    (output / "run.json").write_text(json.dumps({
        "facts": facts, "cores": machine.cores(), "load": load,
        "is_filtered": is_filtered(arguments)}))
    return status


def main() -> int:
    arguments = parse_arguments()
    build = arguments.build.resolve()
    output = build / ("smoke" if arguments.smoke else "results")
    install(PACKAGES if arguments.smoke else [*PACKAGES, "gnuplot-nox"])
    status = 0 if arguments.reuse else measure(arguments, build, output)
    if not (output / "run.json").exists():
        sys.exit(f"bench/run: there is no run to reuse in {output}")

    run = json.loads((output / "run.json").read_text())
    results = Results(output / "trials.csv")
    facts = {"machine": "\n".join(f"- {name}: {fact}" for name, fact in run["facts"].items())}
    blocks = facts | {name: make(results) for name, make in BLOCKS.items()}
    summary = facts | page.blocks(results)
    if arguments.smoke:
        print("Some checks failed" if status else "Every result was right")
        return status

    report = text.paragraphs(f"## {name.capitalize()}\n\n{block}"
                             for name, block in blocks.items() if block)
    (output / "tables.md").write_text(report + "\n")
    plots.draw_all(results, run["cores"], output)
    print(f"\n{report}\n\nThe tables, the plots and trials.csv are in {output}")
    if run["load"] > MOST_FOREIGN_LOAD:
        print("bench/run: the machine was busy, so these figures mean little", file=sys.stderr)
    if arguments.docs:
        if run["is_filtered"]:
            sys.exit("bench/run: the docs are unchanged, since that run was filtered")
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

"""Run the benchmarks, and print their tables as Markdown."""

import argparse
import math
import platform
import re
import sys
from functools import partial
from importlib import metadata
from pathlib import Path

from riskbook._threads import cores
from riskbook._tools.notebook.chapters import book_root
from tests.benchmarks.commands import time_commands
from tests.benchmarks.jobs import JOBS
from tests.benchmarks.measure import compiling, measure

PAGE = book_root() / "book" / "guides" / "speed.md"
LIBRARIES = (
    "arch",
    "numba",
    "numpy",
    "pandas",
    "scipy",
    "empyrical-reloaded",
    "quantecon",
    "skfolio",
)


def digits(value):
    """Two significant digits, which is as many as repeat from run to run."""
    rounded = float(f"{value:.2g}")
    return f"{rounded:,.0f}" if rounded >= 10 else f"{rounded:#.2g}"


def rounded_down(ratio):
    """To two digits, so that a ratio just under its goal is not shown at it."""
    unit = 10.0 ** (math.floor(math.log10(ratio)) - 1)
    return unit * math.floor(ratio / unit)


def duration(seconds):
    return f"{digits(1000 * seconds)} ms" if seconds < 0.995 else f"{digits(seconds)} s"


def megabytes(timing):
    return "" if timing.memory is None else f"{timing.memory:,.0f} MB"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def machine():
    cpu = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", cpu.read_text()) if cpu.exists() else None
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in LIBRARIES)
    return (
        f"Measured on {cores()} cores ({model[1] if model else platform.machine()}) under "
        f"{platform.system()}, with Python {platform.python_version()}, {versions}."
    )


def compare(jobs):
    """The table of ratios, and that of first calls, memory and growth."""
    ratios, costs, measured = [], [], {}
    for job in jobs:
        print(f"{job.title}, against {job.against}", file=sys.stderr, flush=True)
        new = job.title not in measured
        ours = measured[job.title] = measure(job.ours, job.threads) if new else measured[job.title]
        peer = measure(job.peer, job.peer_threads)
        try:
            theirs = peer.warm * (job.agree(ours.answer, peer.answer) or 1)
        except AssertionError as error:
            sys.exit(f"The answers differ, so there is no ratio to report:{error}")
        ratio = theirs / ours.warm
        goal = f"{job.goal:.3g}, {'met' if ratio >= job.goal else '**missed**'}"
        times = duration(ours.warm), job.against, duration(theirs)
        ratios.append([job.title, *times, digits(rounded_down(ratio)), goal])
        growth = ""
        if new and job.grows:
            larger = measure(partial(job.ours, scale=10), job.threads)
            growth = f"{digits(larger.warm / ours.warm)} times, {megabytes(larger)} ({job.grows})"
        if new:
            cold, first = map(duration, compiling(job.ours, job.threads))
            name = job.title if not job.grows or job.threads else job.title.split(",")[0]
            costs.append([name, first, cold, megabytes(ours), megabytes(peer), growth])
    second = ["Job", "First call", "With compiling", "Memory", "Peer's", "At ten times the size"]
    return [
        table(["Job", "riskbook", "Against", "Its time", "Ratio", "Goal"], ratios),
        table(second, costs),
    ]


def main():
    names = [*JOBS, "commands"]
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(names)}")
    parser.add_argument(
        "--record", action="store_true", help="run all, and rewrite the book's page"
    )
    options = parser.parse_args()
    if set(options.jobs) - set(names) or (options.record and options.jobs):
        parser.error(f"name some of {', '.join(names)}, or pass --record alone")
    chosen, parts = options.jobs or names, [machine()]
    if set(chosen) & set(JOBS):
        parts += compare(job for name in chosen if name in JOBS for job in JOBS[name]())
    if "commands" in chosen:
        rows = [
            [name, duration(took), f"{goal:g} s, {'met' if took <= goal else '**missed**'}"]
            for name, took, goal in time_commands()
        ]
        parts.append(table(["Command", "Time", "Goal"], rows))
    print("\n\n".join(parts))
    if options.record:
        fresh, text = iter(parts), PAGE.read_text("utf-8")
        marked = r"(?s)(?<=<!-- measured -->\n\n).*?(?=\n\n<!-- end -->)"
        PAGE.write_text(re.sub(marked, lambda _: next(fresh), text), "utf-8")


if __name__ == "__main__":
    main()

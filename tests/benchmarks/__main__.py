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
from tests.benchmarks import page
from tests.benchmarks.commands import GOALS, time_commands
from tests.benchmarks.jobs import JOBS
from tests.benchmarks.measure import compiling, measure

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


def duration(seconds):
    return f"{digits(1000 * seconds)} ms" if seconds < 0.995 else f"{digits(seconds)} s"


def megabytes(timing):
    return "" if timing.memory is None else f"{max(timing.memory, 0):,.0f} MB"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    text = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return re.sub(r"(?<=\d) (?=(ms|s|MB)\b)", "\N{NO-BREAK SPACE}", text)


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
        if ratio < job.goal:
            print(f"  {ratio:.3g} is under the goal of {job.goal:.3g}", file=sys.stderr)
        times = duration(ours.warm), job.against, duration(theirs)
        ratios.append([job.title, *times, digits(ratio)])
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
        table(["Job", "riskbook", "Against", "Its time", "Times as fast"], ratios),
        table(second, costs),
    ]


def main():
    names = [*JOBS, "functions", "commands"]
    parser = argparse.ArgumentParser(prog="python -m tests.benchmarks", description=__doc__)
    parser.add_argument("jobs", nargs="*", metavar="JOB", help=f"any of {', '.join(names)}")
    parser.add_argument("--record", action="store_true", help="rewrite the speed page's tables")
    options = parser.parse_args()
    if set(options.jobs) - set(names):
        parser.error(f"name some of {', '.join(names)}")
    if options.record and options.jobs not in ([], ["commands"], ["functions"]):
        parser.error("--record rewrites whole tables: name no job, or functions, or commands")
    chosen, parts = options.jobs or ["functions", "commands"], {"machine": machine()}
    if jobs := [name for name in JOBS if name in chosen or "functions" in chosen]:
        parts["ratios"], parts["costs"] = compare(job for name in jobs for job in JOBS[name]())
    if "commands" in chosen:
        imports, commands = time_commands()
        for name, took in commands:
            if took > (goal := GOALS.get(name, lambda _: math.inf)(imports)):
                print(f"{name}: {took:.3g} s is over the goal of {goal:.3g} s", file=sys.stderr)
        rows = [[name, duration(took), digits(took / imports)] for name, took in commands]
        header = ["Command", "Time", f"Over the usual imports' {duration(imports)}"]
        parts["commands"] = table(header, rows)
    print("\n\n".join(parts.values()))
    if options.record:
        page.record(parts)


if __name__ == "__main__":
    main()

"""Runs each chosen workload under each chosen tool, round after round, and prints the medians."""

import argparse
import fnmatch
import os
import platform
import re
import signal
import sys
from pathlib import Path
from typing import Iterator, Sequence, Union

from . import tables
from .runs import RunFailed
from .tools import Tool, all_tools
from .workloads import (AnyWorkload, Figures, PacedWorkload, Workload, all_workloads,
                        measure_family)

BUILD = Path(os.environ["ALLOCSAN_BUILD_DIR"]).resolve()

EXAMPLES = """\
A target is shown when all that it needs was measured. For a quick look:
  scripts/bench --rounds 3 --tools none,off,defaults churn record
  scripts/bench --tools none,defaults,heaptrack 'churn*'
  scripts/bench instructions

To profile one workload (allocsan_bench --help has its options):
  perf record -g build-bench/bin/allocsan run -- build-bench/bin/allocsan_bench churn
"""


def parse_arguments() -> tuple[list[AnyWorkload], list[Tool], argparse.Namespace]:
    tools = all_tools(BUILD)
    tool_names = [tool.name for tool in tools]
    workload_names = [workload.name for workload in all_workloads(BUILD, 1)]

    parser = argparse.ArgumentParser(
        prog="scripts/bench", formatter_class=argparse.RawDescriptionHelpFormatter, epilog=EXAMPLES,
        description="Builds an optimised layer in $ALLOCSAN_BUILD_DIR (by default build-bench/),\n"
                    "measures it beside other tools, and prints Markdown tables.")
    parser.add_argument("workloads", nargs="*", default=["*"], metavar="WORKLOAD",
                        help=f"names or globs; by default all of: {', '.join(workload_names)}")
    parser.add_argument("--tools", type=lambda text: text.split(","), default=tool_names,
                        help=f"comma-separated; by default all of: {', '.join(tool_names)}")
    parser.add_argument("--rounds", type=int, default=5, help="runs of each pair (default 5)")
    parser.add_argument("--seconds", type=float, default=0.3,
                        help="length of a timed run; glmark2 gets ten times this (default 0.3)")
    parser.add_argument("--verbose", action="store_true", help="show the figures of every run")
    options = parser.parse_args()

    if options.rounds < 1 or not options.seconds > 0:
        parser.error("--rounds and --seconds must be above 0")
    for name in set(options.tools) - set(tool_names):
        parser.error(f"no tool is called '{name}'")
    for pattern in options.workloads:
        if not fnmatch.filter(workload_names, pattern):
            parser.error(f"no workload matches '{pattern}'")

    workloads = [workload for workload in all_workloads(BUILD, options.seconds)
                 if any(fnmatch.fnmatch(workload.name, pattern) for pattern in options.workloads)]
    return workloads, [tool for tool in tools if tool.name in options.tools], options


def describe_machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    system = re.search(r'PRETTY_NAME="(.*)"', Path("/etc/os-release").read_text())
    return (f"{model[1] if model else platform.machine()}, {len(os.sched_getaffinity(0))} cores, "
            f"{system[1] if system else platform.system()}")


def measure_round(pairs: Sequence[tuple[AnyWorkload, Tool]],
                  seconds: float) -> Iterator[tuple[tuple[str, str], Union[Figures, Exception]]]:
    """Gives the names of each workload and tool, and their figures or what went wrong."""
    families: dict[str, list[tuple[PacedWorkload, Tool]]] = {}
    for workload, tool in pairs:
        if isinstance(workload, PacedWorkload):
            families.setdefault(workload.family, []).append((workload, tool))
            continue
        try:
            yield (workload.name, tool.name), workload.measure(tool)
        except RunFailed as error:
            yield (workload.name, tool.name), error

    for family in families.values():
        outcomes = measure_family([workload.job(tool) for workload, tool in family], seconds)
        yield from zip([(workload.name, tool.name) for workload, tool in family], outcomes)


def main() -> int:
    workloads, tools, options = parse_arguments()
    # Runs are in their own sessions and may be stopped, so they must be cleaned up.
    for ending in signal.SIGTERM, signal.SIGHUP:
        signal.signal(ending, lambda number, _: sys.exit(128 + number))
    pairs = [(workload, tool) for workload in workloads for tool in tools
             if not workload.only_under or tool.name in workload.only_under]
    if not pairs:
        sys.exit("bench: none of these workloads runs under any of these tools")

    samples: dict[tuple[str, str], list[Figures]] = {}
    failed: set[tuple[str, str]] = set()
    for number in range(options.rounds):
        print(f"bench: round {number + 1} of {options.rounds}", file=sys.stderr)
        due = [(workload, tool) for workload, tool in pairs
               if (workload.name, tool.name) not in failed
               and not (number > 0 and isinstance(workload, Workload) and workload.repeatable)]
        # Back and forth, so that no tool always runs in the wake of the same other.
        for key, outcome in measure_round(due[::-1] if number % 2 else due, options.seconds):
            if isinstance(outcome, Exception):
                print(f"bench: {key[0]} under {key[1]}: {outcome}", file=sys.stderr)
                failed.add(key)
                samples.pop(key, None)
                continue
            samples.setdefault(key, []).append(outcome)
            if options.verbose:
                print(*key, outcome, file=sys.stderr)

    print(f"Medians of {options.rounds} on {describe_machine()}.\n")
    print(tables.report(samples, tools), end="")
    for workload_name, tool_name in sorted(failed):
        print(f"Not measured, because it failed: {workload_name} under {tool_name}.")
    return 1 if failed else 0


if __name__ == "__main__":
    sys.exit(main())

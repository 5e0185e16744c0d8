"""The workloads, and how one run of each becomes figures."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Callable

from .runs import Job, run, run_in_turns
from .tools import NO_TOOL, Tool

Figures = dict[str, float]

ZINK = {"MESA_LOADER_DRIVER_OVERRIDE": "zink", "GALLIUM_DRIVER": "zink",
        "LIBGL_ALWAYS_SOFTWARE": "1"}


@dataclass(frozen=True)
class Workload:
    name: str
    measure: Callable[[Tool], Figures]
    only_under: tuple[str, ...] = ()  # names of tools; all of them if empty
    repeatable: bool = False  # every run gives the same figures, so one is enough


def all_workloads(build: Path, seconds: float) -> list[Workload]:
    def program(tool: Tool, arguments: str) -> list[str]:
        required = ["--require", tool.library] if tool.library else []
        return [f"{build}/bin/allocsan_bench", *arguments.split(), *required]

    def timed(name: str, arguments: str, *only_under: str) -> Workload:
        def measure(tool: Tool) -> Figures:
            command = program(tool, f"{arguments} --seconds {seconds}")
            figures: Figures = json.loads(run(Job(command, tool, {}, r'(\{"nanoseconds.*?\})')))
            figures["resident_growth"] = figures["resident_after"] - figures["resident_before"]
            return figures
        return Workload(name, measure, only_under)

    def instructions(tool: Tool) -> Figures:
        operations = 100_000
        callgrind = ["valgrind", "--tool=callgrind", "--toggle-collect=measured_batches*"]
        command = callgrind + program(tool, f"query --operations {operations}")
        collected = run(Job(command, tool, {}, r"Collected : ([1-9]\d*)"))
        return {"instructions": int(collected) / operations}

    def glmark2_job(tool: Tool) -> Job:
        command = ["glmark2", "--size", "200x200", "--benchmark", f"build:duration={10 * seconds}"]
        # The dynamic linker's own messages show that the tool was loaded.
        pattern = rf"calling init: \S*{tool.library}.*GL_RENDERER: +zink.*FrameTime: ([\d.]+) ms"
        return Job(command, tool, {**ZINK, "LD_DEBUG": "libs"}, pattern)

    def glmark2(tool: Tool) -> Figures:
        """The difference is a few percent, far less than that between one run and the next."""
        with_tool, without = run_in_turns([glmark2_job(tool), glmark2_job(NO_TOOL)])
        return {"against_no_tool": float(with_tool) / float(without)}

    workloads = []
    for suffix, allocator in ("", ""), ("-supplied", "--no-allocator"):
        for name in "churn", "record":
            workloads += [timed(f"{name}{suffix}", f"{name} {allocator}"),
                          timed(f"{name}{suffix}-2", f"{name} {allocator} --threads 2")]
        workloads += [
            timed(f"live{suffix}-100k", f"live {allocator} --live 100000", "none", "defaults"),
            timed(f"live{suffix}-1m", f"live {allocator} --live 1000000"),
            timed(f"growth{suffix}-1m", f"churn {allocator} --operations 1000000", "defaults"),
            timed(f"growth{suffix}-10m", f"churn {allocator} --operations 10000000", "defaults"),
        ]
    return workloads + [
        timed("crowded-100k", "churn --live 100000", "none", "defaults"),
        timed("crowded-1m", "churn --live 1000000", "none", "defaults"),
        Workload("instructions", instructions, ("none", "defaults"), repeatable=True),
        Workload("glmark2", glmark2),
    ]

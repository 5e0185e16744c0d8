"""The workloads, and how one run of each becomes figures."""

import json
import os
import re
import shlex
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Mapping, Sequence

from .tools import Tool

Figures = dict[str, float]

# A user's own layers and settings would be measured too. Only the choice of driver is kept.
INHERITED = ("PATH", "DISPLAY", "XAUTHORITY", "VK_DRIVER_FILES", "VK_ICD_FILENAMES",
             "NODEVICE_SELECT")
ZINK = {"MESA_LOADER_DRIVER_OVERRIDE": "zink", "GALLIUM_DRIVER": "zink",
        "LIBGL_ALWAYS_SOFTWARE": "1"}


class RunFailed(Exception):
    pass


@dataclass(frozen=True)
class Workload:
    name: str
    measure: Callable[[Tool], Figures]
    only_under: tuple[str, ...] = ()  # names of tools; all of them if empty
    repeatable: bool = False  # every run gives the same figures, so one is enough


def run(command: Sequence[str], tool: Tool, extra: Mapping[str, str], pattern: str) -> str:
    """Runs in a folder that is thrown away, and returns the output that `pattern` captures."""
    command = [*tool.launcher, *command]
    with tempfile.TemporaryDirectory() as folder:
        variables = {name: os.environ[name] for name in INHERITED if name in os.environ}
        # Lavapipe's own leaks would fail every run that has AddressSanitizer in it.
        variables.update(HOME=folder, XDG_RUNTIME_DIR=folder, LSAN_OPTIONS="detect_leaks=0",
                         **tool.variables, **extra)
        done = subprocess.run(command, env=variables, cwd=folder, stdin=subprocess.DEVNULL,
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace")
    found = re.search(pattern, done.stdout, re.DOTALL)
    if done.returncode != 0 or not found:
        problem = f"ended with status {done.returncode}" if done.returncode else "gave no figure"
        raise RunFailed(f"{shlex.join(command)} {problem}:\n{done.stdout[-2000:]}")
    return found[1]


def all_workloads(build: Path, seconds: float) -> list[Workload]:
    def program(tool: Tool, arguments: str) -> list[str]:
        required = ["--require", tool.library] if tool.library else []
        return [f"{build}/bin/allocsan_bench", *arguments.split(), *required]

    def timed(name: str, arguments: str, *only_under: str) -> Workload:
        def measure(tool: Tool) -> Figures:
            command = program(tool, f"{arguments} --seconds {seconds}")
            figures: Figures = json.loads(run(command, tool, {}, r'(\{"nanoseconds.*?\})'))
            figures["resident_growth"] = figures["resident_after"] - figures["resident_before"]
            return figures
        return Workload(name, measure, only_under)

    def instructions(tool: Tool) -> Figures:
        operations = 100_000
        callgrind = ["valgrind", "--tool=callgrind", "--toggle-collect=measured_batches*"]
        command = callgrind + program(tool, f"query --operations {operations}")
        return {"instructions": int(run(command, tool, {}, r"Collected : ([1-9]\d*)")) / operations}

    def glmark2(tool: Tool) -> Figures:
        command = ["glmark2", "--size", "200x200", "--benchmark", f"build:duration={5 * seconds}"]
        # The dynamic linker's own messages show that the tool was loaded.
        pattern = rf"calling init: \S*{tool.library}.*GL_RENDERER: +zink.*FrameTime: ([\d.]+) ms"
        return {"milliseconds": float(run(command, tool, {**ZINK, "LD_DEBUG": "libs"}, pattern))}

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

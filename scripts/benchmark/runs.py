"""Runs programs under tools, each in a folder that is thrown away, and picks a figure from each."""

import contextlib
import os
import re
import shlex
import signal
import socket
import subprocess
import tempfile
import time
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Iterator, Mapping, Sequence, Union

from .tools import Tool

# A user's own layers and settings would be measured too. Only the choice of driver is kept.
INHERITED = ("PATH", "DISPLAY", "XAUTHORITY", "VK_DRIVER_FILES", "VK_ICD_FILENAMES",
             "NODEVICE_SELECT")
FORCED_TURN_SECONDS = 0.02
LINKER_MESSAGE = re.compile(r"^ *\d+:\t.*\n", re.MULTILINE)  # from LD_DEBUG


class RunFailed(Exception):
    pass


@dataclass(frozen=True)
class Job:
    command: Sequence[str]
    tool: Tool
    variables: Mapping[str, str]
    pattern: str  # its first group captures the result from the output
    harmless_failure: str = ""  # output that excuses an exit status, if the result came too


@dataclass(frozen=True)
class Run:
    job: Job
    process: "subprocess.Popen[bytes]"
    output: Path

    def signal(self, number: signal.Signals) -> None:
        """To the whole group, since a tool's launcher may have started several processes."""
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, number)

    def result(self) -> str:
        status = self.process.wait()
        output = self.output.read_text(errors="replace")
        found = re.search(self.job.pattern, output, re.DOTALL)
        is_excused = self.job.harmless_failure and self.job.harmless_failure in output
        if (status != 0 and not is_excused) or not found:
            command = shlex.join([*self.job.tool.launcher, *self.job.command])
            problem = f"ended with status {status}" if status else "gave no figure"
            own_output = LINKER_MESSAGE.sub("", output)
            raise RunFailed(f"{command} {problem}:\n{own_output[-2000:]}")
        return found[1]


@contextlib.contextmanager
def started(job: Job, descriptors: Sequence[int] = ()) -> Iterator[Run]:
    with tempfile.TemporaryDirectory() as folder:
        variables = {name: os.environ[name] for name in INHERITED if name in os.environ}
        # Lavapipe's own leaks would fail every run that has AddressSanitizer in it.
        variables.update(HOME=folder, XDG_RUNTIME_DIR=folder, LSAN_OPTIONS="detect_leaks=0",
                         **job.tool.variables, **job.variables)
        output = Path(folder, "output")
        # Through env, a missing program is one more run that fails with a message.
        with output.open("wb") as file, subprocess.Popen(
                ["env", *job.tool.launcher, *job.command], env=variables, cwd=folder,
                stdin=subprocess.DEVNULL, stdout=file, stderr=file, pass_fds=descriptors,
                start_new_session=True) as process:
            running = Run(job, process, output)
            try:
                yield running
            finally:
                # Also after the leader has ended: its children may have been left stopped.
                running.signal(signal.SIGKILL)


def run(job: Job) -> str:
    with started(job) as running:
        return running.result()


def run_in_turns(jobs: Sequence[Job], turns: int) -> list[Union[str, RunFailed]]:
    """Lets one allocsan_bench work at a time, so that all meet the same changes of the machine."""
    with contextlib.ExitStack() as stack:
        runs, lines = [], []
        for job in jobs:
            ours, theirs = socket.socketpair()
            lines.append(stack.enter_context(ours))
            with theirs:
                command = [*job.command, "--turns", str(theirs.fileno())]
                runs.append(stack.enter_context(
                    started(replace(job, command=command), [theirs.fileno()])))
            ours.recv(1)

        for turn in range(turns):
            # Back and forth, so that no job always runs in the wake of the same other.
            for line in reversed(lines) if turn % 2 else lines:
                with contextlib.suppress(ConnectionError):  # its result will say why it ended
                    line.send(b".")
                    line.recv(1)

        results: list[Union[str, RunFailed]] = []
        for running, line in zip(runs, lines):
            line.close()
            try:
                results.append(running.result())
            except RunFailed as failure:
                results.append(failure)
    return results


def run_in_forced_turns(jobs: Sequence[Job]) -> list[str]:
    """The same for any program, which is stopped while it is not its turn.

    A job that has ended keeps its turn, so that the others' share of the time stays the same.
    """
    with contextlib.ExitStack() as stack:
        runs = [stack.enter_context(started(job)) for job in jobs]
        for running in runs:
            running.signal(signal.SIGSTOP)
        while any(running.process.poll() is None for running in runs):
            for running in runs:
                running.signal(signal.SIGCONT)
                time.sleep(FORCED_TURN_SECONDS)
                running.signal(signal.SIGSTOP)
        results = [running.result() for running in runs]
    return results

"""What the tests of installing and packaging share."""

import os
import subprocess


def call(*command, **options):
    """Runs a build tool, which must succeed, and returns its output."""
    __tracebackhide__ = True
    done = subprocess.run([str(word) for word in command], stdin=subprocess.DEVNULL, text=True,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, **options)
    assert done.returncode == 0, done.stdout[-4000:]
    return done.stdout


def files_below(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*") if not path.is_dir()}


def build(source, folder, *options):
    call("cmake", "-S", source, "-B", folder, "-G", "Ninja", *options)
    call("cmake", "--build", folder, "--parallel", os.cpu_count())


def assert_finds_the_example(run):
    __tracebackhide__ = True
    assert "destroy-without-allocator" in run.stderr, run.stderr


def assert_loads_only_from(folder, run):
    """For a run with LD_DEBUG=libs."""
    __tracebackhide__ = True
    loaded = {os.path.normpath(line.split("calling init: ")[1]) for line in run.stderr.splitlines()
              if "calling init: " in line and "libVkLayer_allocsan" in line}
    assert len(loaded) == 1 and loaded.pop().startswith(f"{folder}/"), loaded

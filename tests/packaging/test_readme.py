"""The commands that the README shows work, and the output that it shows is real."""

import re

import pytest

from harness import paths

# These take minutes, and the first would run this test again. They are only asked for their help.
TOO_LONG = re.compile(r"(?:sudo )?(scripts/(?:test|test-fresh|bench|package))(?: .*)?")


def blocks(language):
    readme = (paths.REPO / "README.md").read_text()
    return re.findall(rf"^```{language}\n(.*?)^```$", readme, re.MULTILINE | re.DOTALL)


@pytest.fixture
def shell(sandbox, display):
    """Runs a line in what looks like a checkout that is built, with a home folder of its own."""
    (sandbox.folder / "build").symlink_to(paths.BUILD)
    (sandbox.folder / "scripts").symlink_to(paths.REPO / "scripts")
    path = f"{sandbox.folder}/.local/bin:{sandbox.environment()['PATH']}"

    def run(line):
        # Under a sanitizer, only the lines that start a Vulkan program get its runtime.
        env = {"PATH": path, "DISPLAY": display, "ALLOCSAN_BUILD_DIR": paths.BUILD}
        if line.startswith(("scripts/", "cmake ")):
            env["LD_PRELOAD"] = None
        return sandbox.execute(["bash", "-ec", line], env=env)
    return run


def test_every_command_succeeds(shell):
    lines = [line for block in blocks("sh") for line in block.replace("\\\n", "").splitlines()]
    commands = [re.sub(r"(^| +)#.*", "", line) for line in lines]
    assert {"scripts/run", "scripts/test"} <= set(commands)

    for command in filter(None, commands):
        too_long = TOO_LONG.fullmatch(command)
        run = shell(f"{too_long[1]} --help" if too_long else command)
        assert run.status == 0, f"{command}\n{run.stdout[-2000:]}\n{run.stderr[-2000:]}"


def comparable(text):
    """Without what depends on the driver, the registry's version or the folders."""
    text = re.sub(r"\S*(tests/example/)", r"\1", text)
    text = re.sub(r"0x[0-9a-f]+|[\d.]+ (B|KiB|MiB)\b|(?<=-)\d{5}\b", "#", text)
    return [" ".join(line.split()) for line in text.splitlines()]


def test_the_output_is_that_of_the_example(shell):
    shown = [line for line in comparable(blocks("text")[0]) if line not in ("", "...")]
    assert any("allocsan: error:" in line for line in shown)

    run = shell("scripts/run")
    assert run.status == 0, run.stderr[-2000:]
    real = iter(comparable(run.stderr))
    for line in shown:
        assert line in real, f"not in the output, or out of order: {line}\n{run.stderr}"

"""The example has the mistakes that its comments mark, and no others."""

import pytest

from harness import Expected, paths

pytestmark = pytest.mark.usefixtures("lavapipe_may_leak")

MISTAKES = [
    Expected("destroy-without-allocator", party="application", type="VkBuffer", name="staging"),
    Expected("destroy-with-allocator", party="application", type="VkCommandPool"),
    Expected("object-leak", party="application", type="VkSemaphore", name="frame ready"),
]


def test_three_mistakes_are_found_with_their_lines(each_loader):
    run = each_loader.run([paths.EXAMPLE])
    found = run.expect(*MISTAKES)
    assert [run.report.count(finding) for finding in found] == [1, 1, 3]

    source = (paths.REPO / "tests/example/example.c").read_text().splitlines()
    for finding in found:
        frame = next(frame for frame in finding["stacks"][0]["frames"]
                     if frame["module"] == paths.EXAMPLE.name)
        assert "MISTAKE" in source[frame["line"] - 2]


def test_the_probe_finds_the_fourth(sandbox):
    sandbox.run([paths.EXAMPLE], settings={"probe": "true"}).expect(
        *MISTAKES, Expected("misaligned-result", party="allocator"))

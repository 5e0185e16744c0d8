"""`allocsan run`, baselines and `diff` on the real layer, as a new user would try them."""

import subprocess

import pytest

from harness import Report, paths

pytestmark = pytest.mark.usefixtures("lavapipe_may_leak")


def build(tool, source, *flags):
    (tool.folder / "game.c").write_text(source)
    subprocess.run(["cc", "-g", *flags, "game.c", "-o", "game", "-lvulkan"], cwd=tool.folder,
                   check=True)
    return tool.folder / "game"


def test_the_example_fails_the_gate_on_each_loader(each_loader):
    run = each_loader.run_tool([paths.EXAMPLE])
    assert run.status == 1
    assert run.stderr.count("allocsan: summary") == 1 and "application: 3 findings" in run.stderr
    assert 'object-leak of VkSemaphore "frame ready" in vkCreateSemaphore' in run.stderr
    assert each_loader.run_tool([paths.EXAMPLE], flags=["--fail-on", "none"]).status == 0


def test_children_in_other_folders_are_covered(tool):
    (tool.folder / "elsewhere").mkdir()
    run = tool("run", "--report-file", "out.jsonl", "--", "sh", "-c",
               '"$0" & cd elsewhere && "$0"; wait', paths.EXAMPLE)
    assert run.status == 1 and "6 times in 2 processes" in run.stderr
    assert len(Report(tool.folder / "out.jsonl").of_type("start")) == 2


def test_each_process_can_have_its_own_report(tool):
    run = tool("run", "--report-file", "out-%p.jsonl", "--", "sh", "-c", '"$0"; "$0"',
               paths.EXAMPLE)
    reports = list(tool.folder.glob("out-*.jsonl"))
    assert (run.status, len(reports)) == (1, 2)
    for path in reports:
        assert path.name == f"out-{Report(path).summary['pid']}.jsonl"


def test_a_disabled_layer_is_no_pass(tool):
    assert tool("run", paths.EXAMPLE, env={"VK_ALLOCSAN_DISABLE": 1}).status == 3


@pytest.mark.parametrize("add_a_fault", [False, True])
def test_a_baseline_and_a_diff_survive_a_rebuild_and_see_a_new_fault(tool, add_a_fault):
    source = paths.NAMED_LEAK.read_text()
    game = build(tool, source, "-O0")
    assert tool("run", "--report-file", "old.jsonl", "--", game).status == 1
    tool("report", "--format", "suppressions", "--output", "baseline.json", "old.jsonl")

    source = "\n" * 7 + source
    if add_a_fault:
        source = source.replace("    vkDestroyDevice(", "    make_semaphore(); vkDestroyDevice(")
    build(tool, source, "-O2")
    run = tool("run", "--fail-on", "all", "--suppressions", "baseline.json", "--", game)
    assert run.status == add_a_fault and "suppressed: 1 finding" in run.stderr

    tool("run", "--report-file", "new.jsonl", "--", game)
    ids = [{each["id"] for each in Report(tool.folder / name).findings}
           for name in ("old.jsonl", "new.jsonl")]
    assert ids[0].isdisjoint(ids[1])
    assert tool("diff", "old.jsonl", "new.jsonl").status == add_a_fault


def test_a_baseline_turns_vkcube_green(tool, display):
    def check(*flags):
        return tool("run", "--fail-on", "all", *flags, "--", "vkcube", "--c", "5",
                    env={"DISPLAY": display}).status

    assert check("--report-file", "cube.jsonl") == 1
    tool("report", "--format", "suppressions", "--output", "baseline.json", "cube.jsonl")
    assert check("--suppressions", "baseline.json") == 0

"""Files of format 1 as users have them. They must go on opening, so never write them anew."""

from pathlib import Path

from harness import Report

SAMPLES = Path(__file__).with_name("samples")
# The example under --probe --profile, and then a sweep of it.
REPORT = SAMPLES / "report.jsonl"


def test_the_report_opens_whole(tool):
    assert len(Report(REPORT).records) == 148
    document = tool.merged(REPORT)
    assert [(each["rule"], each["count"], each["bytes"]) for each in document["findings"]] == [
        ("object-leak", 6, 1272), ("destroy-with-allocator", 2, 0),
        ("destroy-without-allocator", 2, 0), ("misaligned-result", 9, 0)]
    assert (document["processes"], document["warnings"], document["sweep"]["runs"]) == (2, [], 11)
    assert (document["summary"]["allocations"], document["summary"]["peak_bytes"]) == (30, 45492)
    text = tool("report", "--source-root", "/src/allocsan", REPORT).stdout
    assert '"frame ready" in vkCreateSemaphore [example] at tests/example/example.c:141' in text


def test_every_suppression_still_matches(tool):
    run = tool("report", "--suppressions", SAMPLES / "suppressions.json", REPORT)
    assert (run.status, run.stderr) == (0, "")
    assert "suppressed: 4 findings" in run.stdout and "matched nothing" not in run.stdout


def test_the_settings_still_apply(tool):
    run = tool("report", REPORT, env={"VK_LAYER_SETTINGS_PATH": SAMPLES})
    assert (run.status, run.stderr) == (1, "")
    assert "destroy-with-allocator" not in run.stdout and "2 failing findings" in run.stdout

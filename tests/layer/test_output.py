"""The log and the report, also when they cannot be written or findings are many."""

import os
import pty

import pytest

from harness import TEST_DRIVER, Report, paths

from .common import MISMATCH, MISMATCH_CASE, complaints, driver

HEADLINE = f"allocsan: error: destroy-without-allocator [application] {MISMATCH.fields['vuid']}"
MISMATCH_COMMAND = [paths.CASES, *MISMATCH_CASE.split()]
MOST_FINDINGS = 4096


def test_report_has_a_start_the_findings_and_a_summary(sandbox):
    run = sandbox.case(MISMATCH_CASE)
    start, finding, summary = run.report.records
    assert (start["type"], start["format"], start["program"]) == ("start", 1, str(paths.CASES))
    assert finding["object"] == {"type": "VkBuffer", "handle": run.said("created")[0]["handle"],
                                 "name": None}
    assert (finding["thread"], finding["suppressed"]) == (start["pid"], False)
    assert summary["counts"] == {finding["id"]: 1}
    assert (summary["allocations"], summary["frees"], summary["live_bytes"]) == (3, 3, 0)


@pytest.mark.parametrize("log_file", ["stderr", "stdout", "none", "a log.txt"])
def test_log_goes_to_one_place(sandbox, log_file):
    run = sandbox.case(MISMATCH_CASE, log_file=log_file)
    run.expect(MISMATCH)
    places = {"stderr": run.stderr, "stdout": run.stdout,
              **{path.name: path.read_text() for path in sandbox.folder.glob("*.txt")}}
    assert [name for name, text in places.items() if HEADLINE in text] == (
        [] if log_file == "none" else [log_file])


def test_files_are_appended_to_and_take_the_process_id(sandbox):
    for _ in range(2):
        sandbox.case(MISMATCH_CASE, log_file="log", report_file="report.%p")
    assert (sandbox.folder / "log").read_text().count(HEADLINE) == 2
    reports = list(sandbox.folder.glob("report.*"))
    assert len(reports) == 2
    for path in reports:
        assert path.suffix == f".{Report(path).summary['pid']}"


def test_log_keeps_what_was_there_and_takes_any_name(sandbox):
    (sandbox.folder / "my café.log").write_text("earlier\n")
    assert sandbox.case(MISMATCH_CASE, log_file="my café.log").stderr == ""
    assert (sandbox.folder / "my café.log").read_text().startswith(f"earlier\n{HEADLINE}")

    [finding] = sandbox.case(MISMATCH_CASE, log_file="%p-%s.log").expect(MISMATCH)
    assert HEADLINE in (sandbox.folder / f"{finding['pid']}-%s.log").read_text()


@pytest.mark.parametrize("setting, log_file", [("log_file", None), ("report_file", None),
                                               ("report_file", "none")])
@pytest.mark.parametrize("path, cause", [("no/such/folder", "No such file or directory"),
                                         ("./", "Is a directory")])
def test_unwritable_file_gets_one_message_and_findings_go_to_stderr(sandbox, setting, log_file,
                                                                    path, cause):
    run = sandbox.case(MISMATCH_CASE, **{"log_file": log_file, setting: path})
    assert run.status == 0
    [complaint] = [line for line in complaints(run) if path in line or cause in line]
    assert setting in complaint and path in complaint and cause in complaint
    assert run.stderr.count(HEADLINE) == 1


@pytest.mark.parametrize("level, count", [("error", 1), ("warning", 2), ("info", 3)])
def test_log_level(sandbox, level, count):
    script = "vkCreateBuffer: alloc a scope=cache, free a, alloc b size=0, free b"
    by_severity = [MISMATCH, driver("scope-mismatch", "warning"), driver("zero-size", "info")]
    run = sandbox.case(MISMATCH_CASE, script=script, log_level=level,
                       disabled_rules="unlisted-command")
    run.expect(*by_severity[:count])


@pytest.mark.parametrize("env, coloured", [({}, True), ({"NO_COLOR": 1}, False)])
def test_colour_on_a_terminal(sandbox, env, coloured):
    terminal, device = pty.openpty()
    sandbox.run(MISMATCH_COMMAND, TEST_DRIVER, env={"TERM": "xterm", **env}, stderr=device)
    shown = os.read(terminal, 65536)
    os.close(device)
    os.close(terminal)
    assert b"destroy-without-allocator" in shown
    assert (b"\x1b[" in shown) == coloured


def test_closed_stderr_does_not_put_the_log_in_the_report(sandbox):
    sandbox.case(f"{MISMATCH_CASE} stderr=closed").expect(MISMATCH)


@pytest.mark.parametrize("setting", ["log_file", "report_file"])
def test_full_disk_gets_one_message(sandbox, setting):
    run = sandbox.case("pair type=VkBuffer,VkFence create=first destroy=none",
                       **{setting: "/dev/full"})
    assert run.status == 0
    assert len([line for line in complaints(run) if "No space left" in line]) == 1
    assert run.stderr.count("error: destroy-without-allocator") == 2


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


def test_log_on_a_closed_pipe_gets_one_message(sandbox, closed_pipe):
    run = sandbox.run([*MISMATCH_COMMAND, "times=10"], TEST_DRIVER, {"log_file": "stdout"},
                      stdout=closed_pipe)
    run.expect(MISMATCH)
    assert len([line for line in complaints(run) if "Broken pipe" in line]) == 1


def test_stderr_on_a_closed_pipe_kills_nothing(sandbox, closed_pipe):
    sandbox.run(MISMATCH_COMMAND, TEST_DRIVER, stderr=closed_pipe).expect(MISMATCH)


@pytest.mark.parametrize("case, script, expected", [
    (f"{MISMATCH_CASE} times=1000000", "", MISMATCH),
    ("pair", "vkCreateBuffer: alloc a, free a times=1000001", driver("double-free")),
], ids=["application", "driver"])
def test_million_repeats_are_one_finding(sandbox, case, script, expected):
    run = sandbox.case(case, script=script)
    [finding] = run.expect(expected)
    assert run.report.count(finding) == 1_000_000
    assert run.stderr.count(f"error: {finding['rule']}") == 1


def test_distinct_findings_are_capped(sandbox):
    run = sandbox.case("many_sites", log_file="none")
    assert run.status == 0
    assert len({finding["id"] for finding in run.report.findings}) == MOST_FINDINGS
    assert len(run.report.findings) == len(run.report.summary["counts"]) == MOST_FINDINGS
    assert run.report.summary["omitted_findings"] == 5000 - MOST_FINDINGS

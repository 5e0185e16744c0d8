"""The layer in processes that end badly, run out of things, or are unusual."""

import os
import shutil
import signal
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import LEAKS_AND_CRASHES_ALLOWED, TEST_DRIVER, Expected, Report, paths

from .common import (MISMATCH, MISMATCH_CASE, at_each_depth, compile_program, complaints,
                     destroyed_without_allocator, driver, unless_sanitized)

MISMATCH_COMMAND = [paths.CASES, *MISMATCH_CASE.split()]
PARENTS_FAULT = destroyed_without_allocator("VkFence")
MOST_FINDINGS = 4096


@pytest.mark.parametrize("end, status", [("kill", -signal.SIGKILL), ("_exit", 0)])
def test_finding_survives_a_sudden_end(sandbox, end, status):
    run = sandbox.case(f"{MISMATCH_CASE} end={end}", log_file="log")
    run.expect(MISMATCH, status=status)
    assert (sandbox.folder / "log").read_text().count("destroy-without-allocator") == 1


def test_finding_is_written_before_the_call_that_crashes(sandbox):
    run = sandbox.case(MISMATCH_CASE, script="vkDestroyBuffer: write a")
    run.expect(MISMATCH, status=-signal.SIGSEGV)


def test_summary_is_written_at_exit_only_if_there_is_news(sandbox):
    for end in "", "end=keep-instance":
        assert len(sandbox.case(f"pair {end}").report.of_type("summary")) == 1


def occurrences(report):
    """By finding id, over the last summary of each process."""
    last = {summary["process"]: summary["counts"] for summary in report.of_type("summary")}
    return {finding["id"]: sum(counts.get(finding["id"], 0) for counts in last.values())
            for finding in report.findings}


def test_idle_child_repeats_nothing_of_its_parents(sandbox):
    run = sandbox.case("fork child=idle times=3", log_level="info", exit_code=9)
    [finding] = run.expect(PARENTS_FAULT, status=9)
    assert occurrences(run.report) == {finding["id"]: 1}


def test_child_reports_its_own_fault(sandbox):
    run = sandbox.case("fork child=fault")
    parents, childs = run.expect(PARENTS_FAULT, destroyed_without_allocator("VkSemaphore"))
    assert int(run.said("parent")[0]["pid"]) == parents["pid"] != childs["pid"]
    assert occurrences(run.report) == {parents["id"]: 1, childs["id"]: 1}
    assert {start["pid"] for start in run.report.of_type("start")} == {parents["pid"],
                                                                       childs["pid"]}


@unless_sanitized
@pytest.mark.parametrize("settings", [{}, {"preset": "thorough", "profile": "true"}], ids=str)
def test_fork_while_another_thread_is_in_the_layer(sandbox, settings):
    sandbox.case("fork busy=1 child=churn times=60", **settings).expect(PARENTS_FAULT)


def test_thousand_instances(sandbox):
    run = sandbox.case("instances times=1000 create=first", env={"NODEVICE_SELECT": 1})
    [finding] = run.expect(MISMATCH)
    assert len(run.report.of_type("start")) == 1
    assert run.report.count(finding) == 1000
    assert (run.report.summary["allocations"], run.report.summary["live_bytes"]) == (3000, 0)


def test_sixteen_processes_share_a_report(sandbox):
    shared = sandbox.folder / "shared.jsonl"
    case = "pair type=VkBuffer,VkFence,VkEvent,VkSampler create=first destroy=none times=50"
    with ThreadPoolExecutor(16) as pool:
        runs = list(pool.map(lambda _: sandbox.case(case, report_file=shared), range(16)))
    assert {run.status for run in runs} == {0}

    report = Report(shared)
    assert (len(report.of_type("start")), len(report.findings)) == (16, 16 * 4)
    assert list(occurrences(report).values()) == [16 * 50] * 4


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


@pytest.fixture(scope="module")
def sanitized_cases(tmp_path_factory):
    folder = paths.CASE_SOURCES
    sources = [folder / "lifetimes.c", folder / "processes.c", *folder.glob("support/*.c")]
    return compile_program(tmp_path_factory.mktemp("build") / "cases", *sources, "-D_GNU_SOURCE",
                           "-fsanitize=address")


@unless_sanitized
@at_each_depth
class TestApplicationWithAddressSanitizer:
    def test_fault_is_found(self, sandbox, sanitized_cases, real_driver, settings):
        run = sandbox.run([sanitized_cases, *MISMATCH_CASE.split()], real_driver, settings,
                          LEAKS_AND_CRASHES_ALLOWED)
        run.expect(MISMATCH)

    @pytest.mark.parametrize("case, expected", [
        ("threads rounds=10", []), (f"{MISMATCH_CASE} name=staging messenger=utils", [MISMATCH])])
    def test_layer_adds_no_leak(self, sandbox, sanitized_cases, case, expected, settings):
        sandbox.run([sanitized_cases, *case.split()], TEST_DRIVER, settings).expect(*expected)


def run_failing(sandbox, case, library, number, onward, settings):
    env = {"LD_PRELOAD": paths.CASES_DIR / "libfailing_malloc.so", "FAIL_IN": library,
           "FAIL_AT": number, "FAIL_ONWARD": 1 if onward else None, "NODEVICE_SELECT": 1}
    return sandbox.case(case, env=env, **settings)


def failure_points(sandbox, case, library, settings, most):
    """Every allocation's number, or `most` that are evenly spread."""
    [counted] = run_failing(sandbox, case, library, 0, False, settings).said("failing_malloc")
    total = int(counted["seen"])
    assert total > 0
    return range(1, total + 1, -(-total // most))


@unless_sanitized
@pytest.mark.parametrize("onward", [False, True], ids=["once", "onward"])
@pytest.mark.parametrize("library, settings, most", [
    (paths.LAYER.name, {}, 1000),
    (paths.LAYER.name, {"preset": "thorough", "log_level": "warning", "profile": "true"}, 100),
    ("libjansson", {}, 40),
    ("libdw", {}, 40),
    ("libelf", {}, 20),
], ids=["layer", "layer-thorough", "jansson", "libdw", "libelf"])
def test_layers_own_allocation_fails(sandbox, library, settings, most, onward):
    # The application's allocator is everywhere, so that none of the driver's requests fails. The
    # fault is one that the program survives unrepaired.
    case = ("pair type=VkBuffer,VkPipeline instance=first create=first destroy=other name=staging "
            "messenger=utils")
    true_finding = Expected("destroy-allocator-differs", party="application")

    def check(number):
        run = run_failing(sandbox, case, library, number, onward, settings)
        context = f"with allocation {number} failed:\n{run.stderr}"
        assert run.status == 0, context
        assert run.report.matching(true_finding) == run.report.findings, context
        assert len(run.report.findings) == 2 or "memory" in run.stderr, context

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        list(pool.map(check, failure_points(sandbox, case, library, settings, most)))


@unless_sanitized
@pytest.mark.parametrize("source", ["variable", "file"])
def test_privileged_process_takes_no_path_from_its_caller(sandbox, source):
    """Set-gid is set-uid to the kernel and the C library, and the file stays the tester's own."""
    groups = {65534} if os.geteuid() == 0 else set(os.getgroups()) - {os.getegid()}
    if not groups:
        pytest.skip("this user is in no second group")
    program = shutil.copy(paths.CASES_DIR / "no_loader", sandbox.folder)
    report = sandbox.folder / "chosen.jsonl"
    if source == "file":
        (sandbox.folder / "vk_layer_settings.txt").write_text(f"oss_allocsan.report_file={report}")

    def writes_report():
        report.unlink(missing_ok=True)
        run = sandbox.execute([program, paths.LAYER], env={
            "VK_ALLOCSAN_REPORT_FILE": report if source == "variable" else None})
        return run.said("process")[0]["privileged"] == "1", report.exists()

    assert writes_report() == (False, True)
    os.chown(program, -1, groups.pop())
    os.chmod(program, 0o2710)
    privileged, written = writes_report()
    if not privileged:
        pytest.skip("the temporary folder's file system ignores set-gid")
    assert not written

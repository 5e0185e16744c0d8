"""Where a finding goes: the log, the report and the application's messengers."""

import json
import os
import pty
import re
import shlex

import pytest

from harness import TEST_DRIVER, Report, paths

from .common import MISMATCH, MISMATCH_CASE, application, complaints, driver

HEADLINE = f"allocsan: error: destroy-without-allocator [application] {MISMATCH.fields['vuid']}"
OBJECT_TYPE_BUFFER = "9"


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


@pytest.mark.parametrize("setting", ["log_file", "report_file"])
def test_unwritable_file_gets_one_message_and_findings_go_to_stderr(sandbox, setting):
    run = sandbox.case(MISMATCH_CASE, **{setting: "no/such/folder"})
    assert run.status == 0
    [complaint] = [line for line in complaints(run) if "no/such/folder" in line]
    assert "No such file or directory" in complaint
    assert run.stderr.count(HEADLINE) == 1


@pytest.mark.parametrize("level, count", [("error", 1), ("warning", 2), ("info", 3)])
def test_log_level(sandbox, level, count):
    script = "vkCreateBuffer: alloc a scope=cache, free a, alloc b size=0, free b"
    by_severity = [MISMATCH, driver("scope-mismatch", "warning"), driver("zero-size", "info")]
    run = sandbox.case(MISMATCH_CASE, script=script, log_level=level,
                       disabled_rules="unlisted-command")
    run.expect(*by_severity[:count])


def test_editing_the_manifest_changes_the_logger(each_loader):
    manifest = json.loads(paths.MANIFEST.read_text())
    manifest["layer"]["library_path"] = str(paths.LAYER)
    [setting] = [each for each in manifest["layer"]["features"]["settings"]
                 if each["key"] == "log_file"]
    setting["default"] = "stdout"
    edited = each_loader.folder / "share/vulkan/implicit_layer.d" / paths.MANIFEST.name
    edited.parent.mkdir(parents=True)
    edited.write_text(json.dumps(manifest))

    run = each_loader.case(MISMATCH_CASE, env={"XDG_DATA_DIRS": edited.parents[2]})
    assert (HEADLINE in run.stdout, HEADLINE in run.stderr) == (True, False)


def test_suppressed_finding_is_recorded_but_fails_nothing(sandbox):
    entry = {"rule": "destroy-*", "function": "case_pair", "object_name": "known*", "reason": "old"}
    (sandbox.folder / "known.json").write_text(json.dumps({"suppressions": [entry]}))
    for name, suppressed in ("known-bad", True), ("new", False):
        run = sandbox.case(f"{MISMATCH_CASE} name={name}", suppressions="known.json", exit_code=9)
        run.expect(MISMATCH.but(suppressed=suppressed), status=0 if suppressed else 9)
        assert (HEADLINE in run.stderr) != suppressed


@pytest.mark.parametrize("env, coloured", [({}, True), ({"NO_COLOR": 1}, False)])
def test_colour_on_a_terminal(sandbox, env, coloured):
    terminal, device = pty.openpty()
    sandbox.run([paths.CASES, *MISMATCH_CASE.split()], TEST_DRIVER, env={"TERM": "xterm", **env},
                stderr=device)
    shown = os.read(terminal, 65536)
    os.close(device)
    os.close(terminal)
    assert b"destroy-without-allocator" in shown
    assert (b"\x1b[" in shown) == coloured


@pytest.mark.parametrize("naming", ["utils", "marker"])
def test_latest_name_is_used(each_loader, naming):
    run = each_loader.case(f"{MISMATCH_CASE} naming={naming} name=old rename=staging")
    run.expect(MISMATCH.but(name="staging"))
    assert '"staging"' in run.stderr


def test_empty_name_removes_the_name(sandbox):
    sandbox.case(f"{MISMATCH_CASE} name=old rename=").expect(MISMATCH.but(name=None))


@pytest.mark.parametrize("script, rule", [
    ("vkDestroyBuffer: alloc a align=3, free a", "invalid-alignment"),
    ("vkCreateBuffer: alloc a", "memory-leak"),
    ("vkCreateBuffer: alloc a; vkDestroyBuffer: free a on=thread", "wrong-thread"),
    ("vkCreateBuffer: alloc a; vkDestroyBuffer: free a times=2", "double-free"),
])
def test_drivers_fault_has_the_objects_name(sandbox, script, rule):
    sandbox.case("tour name=staging", script=script).expect(driver(rule, name="staging"))


@pytest.mark.parametrize("name, reported", [
    ('"quoted" \\ <b>]]>', None),
    ("%s%n%999999d", None),
    ("two\nlines\r\n::error::steered", None),
    ("\x1b[2J\x1b]0;title\x07\x7f\u009b", None),
    ("caf\u00e9 \U0001f30b", None),
    ("bad\udcff\udcc3", r"bad.+"),
    ("long" * 20000, r"(long){16}.*"),
], ids=["markup", "printf", "lines", "escapes", "unicode", "not-utf-8", "long"])
def test_hostile_name_stays_text(sandbox, name, reported):
    run = sandbox.case(f"{MISMATCH_CASE} {shlex.quote('name=' + name)}")
    [finding] = run.expect(MISMATCH)
    assert re.fullmatch(reported or re.escape(name), finding["object"]["name"])
    assert not re.search("[\x00-\x09\x0b-\x1f\x7f-\x9f\udc80-\udcff]", run.stderr)
    assert all(line.startswith(("allocsan", "  ")) for line in run.stderr.splitlines() if line)
    assert "::error::" not in [line.strip()[:9] for line in run.stderr.splitlines()]


def test_messenger_gets_the_vuid_and_the_object(each_loader, real_driver):
    run = each_loader.case(f"{MISMATCH_CASE} messenger=utils name=staging", real_driver)
    [finding] = run.expect(MISMATCH)
    assert run.said("message") == [{
        "id": finding["vuid"], "severity": "error", "type": OBJECT_TYPE_BUFFER, "name": "staging",
        "handle": finding["object"]["handle"], "user": "cases"}]
    assert finding["message"] in run.stdout
    assert run.stdout.index("message id=") < run.stdout.index("\ndestroyed\n")


def test_report_callback_gets_the_object(each_loader):
    run = each_loader.case(f"{MISMATCH_CASE} messenger=report")
    [finding] = run.expect(MISMATCH)
    assert run.said("message") == [{"severity": "error", "type": OBJECT_TYPE_BUFFER,
                                    "handle": finding["object"]["handle"], "user": "cases"}]
    assert finding["vuid"] in run.stdout


@pytest.mark.parametrize("messenger, fail_on, received", [
    ("utils", "all", [("scope-mismatch", "warning"), ("double-free", "error")]),
    ("errors-only", "all", [("double-free", "error")]),
    # An engine that aborts on errors must survive a fault of its driver's.
    ("utils", None, [("scope-mismatch", "warning"), ("double-free", "warning")]),
    ("errors-only", None, []),
])
def test_messenger_gets_the_rule_and_only_its_severities(each_loader, messenger, fail_on, received):
    run = each_loader.case(f"pair messenger={messenger}", fail_on=fail_on,
                           script="vkCreateBuffer: alloc a scope=cache, free a times=2")
    assert [(each["id"], each["severity"]) for each in run.said("message")] == received


def test_messenger_is_called_when_the_command_returns(sandbox):
    run = sandbox.case("pair messenger=utils",
                       script="vkCreateBuffer: alloc a, free a times=2, show b")
    words = [line.split()[0] for line in run.stdout.splitlines()]
    assert words.index("block") < words.index("message") < words.index("created")


def test_fault_on_a_drivers_thread_reaches_the_messenger(sandbox):
    run = sandbox.case("pair messenger=utils", script="vkCreateBuffer: alloc a, free a on=thread")
    assert [each["id"] for each in run.said("message")] == ["wrong-thread"]


def test_chained_messenger_serves_only_instance_create_and_destroy(each_loader):
    script = ("vkCreateInstance: alloc a align=3 scope=instance; vkCreateBuffer: alloc b scope=9, "
              "free b; vkDestroyInstance: free a times=2")
    run = each_loader.case("pair messenger=chained", script=script)
    run.expect(driver("invalid-alignment"), driver("invalid-enum"), driver("double-free"))
    assert [each["id"] for each in run.said("message")] == ["invalid-alignment", "double-free"]


def test_destroyed_messenger_is_not_called(each_loader):
    run = each_loader.case("pair messenger=utils end=keep-device")
    run.expect(application("object-leak", type="VkDevice"))
    assert run.said("message") == []

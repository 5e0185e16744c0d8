"""Totals, the budget and the profile."""

import signal

import pytest

from harness import LAVAPIPE_THREAD

from .common import TOO_MUCH, application, calls, counted_totals

SPIKE = 1 << 20
SPIKE_SCRIPT = f"vkCreateFence: alloc a size={SPIKE}; vkDestroyFence: free a"


def totals_of(run):
    return {key: run.report.summary[key] for key in counted_totals([])}


def by_name(table):
    return {row.pop("name"): row for row in table}


def test_totals_equal_a_counting_allocators(each_loader, real_driver):
    run = each_loader.case("workload trace=1 create=first times=3 submit=1", real_driver,
                           supply_allocator="false")
    run.expect(tolerate=[LAVAPIPE_THREAD])
    assert totals_of(run) == counted_totals(calls(run))
    assert totals_of(run)["allocations"] > 10


def test_totals_equal_a_counting_allocators_during_a_device(each_loader, real_driver):
    """The idle run takes out what the loader allocates for itself."""
    idle, busy = (each_loader.case(f"workload trace=1 instance=first device=first create=first "
                                   f"times={times}", real_driver) for times in (0, 5))
    for key in "allocations", "reallocations", "frees":
        counted = counted_totals(calls(busy))[key] - counted_totals(calls(idle))[key]
        assert totals_of(busy)[key] - totals_of(idle)[key] == counted


def test_each_kind_of_call_is_counted_as_documented(sandbox):
    script = (f"vkCreateBuffer: free a, realloc a, realloc a size=900, realloc a size={TOO_MUCH}, "
              f"alloc b size={TOO_MUCH}, realloc a size=0")
    run = sandbox.case("pair trace=1 create=first", script=script, supply_allocator="false")
    assert totals_of(run) == counted_totals(calls(run))
    assert [totals_of(run)[key] for key in ("allocations", "reallocations", "frees")] == [2, 1, 2]


def test_totals_by_type_scope_and_command(sandbox):
    script = ("vkCreateFence: alloc a size=5000 scope=command, free a, internal-alloc size=700; "
              "vkDestroyFence: internal-free size=700")
    summary = sandbox.case("pair type=VkBuffer,VkFence times=3", script=script).report.summary
    types, scopes, commands = (by_name(summary[key])
                               for key in ("by_type", "by_scope", "by_command"))

    assert (types["VkBuffer"]["allocations"], types["VkFence"]["allocations"]) == (3, 6)
    assert types["VkFence"]["peak_bytes"] == types["VkBuffer"]["peak_bytes"] + 5000
    assert commands["vkCreateFence"] == types["VkFence"]
    [command_scope] = [row for name, row in scopes.items() if "COMMAND" in name.upper()]
    assert command_scope == {"allocations": 3, "live_bytes": 0, "peak_bytes": 5000}
    assert summary["internal"] == {"allocations": 3, "live_bytes": 0, "peak_bytes": 700}
    for table in types, scopes, commands:
        assert sum(row["allocations"] for row in table.values()) == summary["allocations"]


def test_commands_are_counted_exactly(sandbox):
    few, many = (sandbox.case(f"pair times={times}").report.summary["commands"]
                 for times in (10, 1010))
    assert many - few == 2000


def test_budget_is_reported_once_with_the_largest_holders(sandbox):
    run = sandbox.case("pair type=VkFence,VkBuffer destroy=never name=hoard times=9", budget="4M",
                       script=f"vkCreateFence: alloc a size={SPIKE}", disabled_rules="object-leak")
    [finding] = run.expect(application("budget-exceeded"))
    assert run.report.count(finding) == 1
    assert "VkFence" in finding["message"] and "hoard" in finding["message"]


def test_no_profile_unless_asked_for(sandbox):
    report = sandbox.case("frames frames=10").report
    assert {record["type"] for record in report.records} == {"start", "summary"}


@pytest.fixture
def profiled(sandbox):
    def run(options):
        return sandbox.case(f"frames {options}", script=SPIKE_SCRIPT, profile="true",
                            disabled_rules="object-leak")
    return run


def test_profile_marks_sites_and_names_the_peak(profiled):
    report = profiled("frames=300 grow=1 spike=100 pause_us=1000").report
    profile = report.of_type("profile")[-1]
    assert profile["frames"] == 300

    def marked(mark):
        return {site["command"] for site in profile["sites"] if site[mark]}

    assert marked("every_frame") == {"vkCreateBuffer", "vkCreateSemaphore"}
    assert marked("growing") == {"vkCreateSemaphore"}
    [buffers] = [site for site in profile["sites"] if site["command"] == "vkCreateBuffer"]
    assert (buffers["allocations"], buffers["live_bytes"]) == (300, 0)
    assert "case_frames" in [frame["function"] for frame in buffers["stack"]]

    largest = profile["peak"]["objects"][0]
    assert largest["type"] == "VkFence"
    assert SPIKE < largest["bytes"] <= profile["peak"]["live_bytes"] <= report.summary["peak_bytes"]


def test_long_run_is_thinned_without_losing_the_peak(profiled):
    short, long = profiled("frames=100000 spike=777"), profiled("frames=1000000 spike=777777")
    assert long.report_path.stat().st_size < 3 * short.report_path.stat().st_size + 100_000
    for run, frame in (short, 777), (long, 777777):
        highest = max(run.report.of_type("sample"), key=lambda sample: sample["live_bytes"])
        assert highest["by_type"]["VkFence"] >= SPIKE
        assert highest["frame"] == frame


def test_killed_process_leaves_its_profile_so_far(profiled):
    run = profiled("frames=1500 spike=10 pause_us=1000 end=kill")
    assert run.status == -signal.SIGKILL
    assert max(sample["live_bytes"] for sample in run.report.of_type("sample")) > SPIKE
    assert run.report.of_type("profile")[-1]["frames"] > 0

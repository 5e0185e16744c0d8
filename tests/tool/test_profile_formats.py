"""`--format folded` and `--format trace`, checked against the figures of the report."""

import json
import re

import pytest

from profiles import (DRIVER_SCRIPT, EDITOR, GAME, HOSTILE, HOSTILE_NAMES, KIB, WRONG_TYPES, calls,
                      profile, sample, site)
from records import finding, frame, process, start, summary


def folded(tool, *reports):
    lines = tool("report", "--format", "folded", *reports).stdout.splitlines()
    stacks = {stack: int(value) for stack, value in (line.rsplit(" ", 1) for line in lines)}
    assert len(stacks) == len(lines)
    return stacks


def trace(tool, *reports):
    return json.loads(tool("report", "--format", "trace", *reports).stdout)["traceEvents"]


def counter(events, name):
    return [(event["ts"], *event["args"].values()) for event in events
            if event["ph"] == "C" and event["name"] == name]


def instants(events):
    return {event["name"]: event for event in events if event["ph"] == "i"}


def test_folded_gives_each_stack_from_the_outside_in(tool):
    assert folded(tool, GAME, EDITOR) == {
        "game;main;load;compile;vkCreateGraphicsPipelines (VkPipeline)": 60 * KIB,
        "game;main;load;upload;vkCreateBuffer (VkBuffer)": 30 * KIB,
        "game;main;draw;vkCreateSemaphore (VkSemaphore)": 10 * KIB,
        "editor;paint;vkCreateImage (VkImage)": 512,
    }


def test_folded_merges_equal_stacks_and_accounts_for_omitted_sites(tool):
    sites = [site("vkA", "VkA", calls("f"), at_peak=3), site("vkA", "VkA", calls("f"), at_peak=4),
             site("vkB", "VkB", calls("freed_by_then"), live=5),
             site(None, None, [frame(None, None, None, "libdriver.so"), {}], at_peak=1)]
    assert folded(tool, [start(), profile(*sites, peak=10, omitted=3), summary()]) == {
        "game;f;vkA (VkA)": 7, "game;[unknown];libdriver.so+0x10;[no command]": 1,
        "game;[smaller sites]": 2}


def test_a_name_adds_no_level_and_no_line_to_folded(tool):
    [(stack, value)] = folded(tool, HOSTILE_NAMES).items()
    assert (stack.count(";"), value) == (3, 8)


def test_folded_says_why_it_is_empty(tool):
    run = tool("report", "--format", "folded", process())
    assert (run.status, run.stdout) == (0, "") and "--profile true" in run.stderr
    assert tool("report", "--format", "folded", GAME).stderr == ""


def test_trace_counters_follow_the_samples_and_return_to_zero(tool):
    events = trace(tool, GAME)
    assert counter(events, "All live") == [(0, 10 * KIB), (10_000, 32 * KIB), (20_000, 100 * KIB),
                                           (40_000, 20 * KIB)]
    assert counter(events, "VkBuffer") == [(0, 10 * KIB), (10_000, 30 * KIB), (40_000, 0)]
    assert counter(events, "Presented") == [(10_000, 1), (20_000, 20), (40_000, 40)]
    peak = instants(events)["peak"]
    assert (peak["ts"], peak["args"]) == (20_000, {"bytes": 100 * KIB})


def test_trace_has_findings_as_instants_even_without_a_profile(tool):
    events = trace(tool, [start(7), finding(pid=7, time_ms=41), summary({1: 3}, 7, {1: 1536})])
    leak = instants(events)["object-leak"]
    assert [event["ph"] for event in events] == ["M", "i"]
    assert (leak["pid"], leak["ts"], leak["cat"], leak["s"]) == (7, 41_000, "application", "p")
    wanted = {"count": 3, "bytes": 1536, "fails": True, "object_name": "staging",
              "stack": ["upload", "main"]}
    assert {key: leak["args"][key] for key in wanted} == wanted


def test_trace_keeps_apart_processes_with_one_pid(tool):
    twin = [{**each, "process": "f" * 16}
            for each in (start(program="twin"), sample(1, 0, VkImage=1), finding(9, rule="own"))]
    events = trace(tool, GAME, twin)
    pids = {event["args"]["name"]: event["pid"] for event in events if event["ph"] == "M"}
    assert pids["game"] == 1 != pids["twin"]
    assert {event["pid"] for event in events if event["name"] in ("VkImage", "own")} == {
        pids["twin"]}


def test_trace_keeps_names_exactly(tool):
    assert instants(trace(tool, HOSTILE_NAMES))[HOSTILE]["args"]["object_name"] == HOSTILE


def test_trace_is_well_formed_whatever_the_records_hold(tool):
    events = trace(tool, WRONG_TYPES)
    assert events and all(event["ts"] >= 0 and isinstance(event["name"], str) for event in events)
    assert trace(tool, []) == []


@pytest.mark.parametrize("name", ["html", "folded", "trace"])
def test_each_format_gates_and_cannot_steer_a_terminal(tool, name):
    for records, status in (HOSTILE_NAMES, 1), (WRONG_TYPES, 1), (EDITOR, 0), ([], 3):
        run = tool("report", "--format", name, records)
        assert run.status == status
        assert not re.search("[\0-\t\x0b-\x1f\x80-\x9f\u202e]", run.stdout + run.stderr)


def test_both_agree_with_the_layers_own_figures(tool, sandbox):
    run = sandbox.case("frames frames=100 grow=1 spike=50", script=DRIVER_SCRIPT, profile="true")
    peak = run.report.summary["peak_bytes"]

    total = sum(folded(tool, run.report_path).values())
    assert total == run.report.of_type("profile")[-1]["peak"]["live_bytes"]
    assert total <= peak <= total + total // 32

    events = trace(tool, run.report_path)
    live = [value for _, value in counter(events, "All live")]
    assert (max(live), live[-1]) == (peak, run.report.summary["live_bytes"])
    assert counter(events, "Presented")[-1][1] == 100
    assert {each["rule"] for each in run.report.of_type("finding")} < set(instants(events))

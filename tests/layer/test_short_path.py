"""The short path leaves just what the general one would: the same findings and statistics."""

import re

import pytest

# Only the general path can enforce a budget, so one that is never reached turns the other off.
GENERAL_PATH = {"budget": 2**39}

SCRIPTS = {
    "no-fault": "vkCreateBuffer: alloc a, alloc b size=900 via=device, free b via=device; "
                "vkDestroyBuffer: free a",
    "leak-in-a-create": "vkCreateBuffer: alloc a, alloc b size=900 via=device",
    "leak-in-a-destroy": "vkDestroyBuffer: alloc a, alloc b size=900 via=device",
    "leak-of-a-pipeline": "vkCreateComputePipelines: alloc a, alloc b size=900 via=device",
    "leak-of-a-pool": "vkCmdSetLineWidth: alloc a, alloc b size=900 via=device",
    "leak-of-the-device": "vkCreateDevice: alloc a; vkDeviceWaitIdle: alloc b size=900 via=device",
    "leak-through-the-instance": "vkCreateBuffer: alloc a via=instance",
    "freed-by-another-object": "vkCreatePipelineLayout: alloc a via=device; "
                               "vkDestroyPipeline: free a via=device",
    "freed-through-the-device": "vkCreateBuffer: alloc a; vkDestroyBuffer: free a via=device",
    "freed-through-the-object": "vkCreateBuffer: alloc a via=device; vkDestroyBuffer: free a",
    "freed-twice": "vkCreateBuffer: alloc a via=device, free a via=device times=2",
    "freed-on-a-thread": "vkCreateBuffer: alloc a via=device, free a via=device on=thread",
    "other-scopes": "vkCreateBuffer: alloc a scope=command via=device, free a via=device, "
                    "alloc b scope=device via=device; vkDestroyDevice: free b",
    "reallocated": "vkCreateBuffer: alloc a align=16 via=device, "
                   "realloc a size=900 align=32 via=device",
}


def outcome(run):
    """Without what differs from one process to the next."""
    findings = sorted((finding["id"], finding["rule"], finding["party"], finding["command"],
                       finding["object"]["type"], re.sub(r"0x\w+", "", finding["message"]),
                       [stack["role"] for stack in finding["stacks"]])
                      for finding in run.report.findings)
    summary = {key: value for key, value in run.report.summary.items()
               if key not in ("pid", "process", "time_ms")}
    return run.status, findings, summary


def assert_paths_agree(sandbox, case, **arguments):
    for allocators in "", "instance=first", "device=first", "device=second create=first":
        short, general = (sandbox.case(f"{case} {allocators}", **arguments, **settings)
                          for settings in ({}, GENERAL_PATH))
        assert outcome(short) == outcome(general)


@pytest.mark.parametrize("stacks", ["creates", "all"])
@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
def test_both_paths_give_the_same_report(sandbox, script, stacks):
    assert_paths_agree(sandbox, "tour", script=script, stacks=stacks)


@pytest.mark.parametrize("leak", [-1, 0, 2])
def test_both_paths_agree_on_whose_a_batchs_blocks_are(sandbox, leak):
    assert_paths_agree(sandbox, f"batch leak={leak}",
                       script="vkDestroyPipeline: alloc a via=device")

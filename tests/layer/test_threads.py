"""64 threads on several instances and devices. CI also runs this file under ThreadSanitizer."""

import pytest

from harness import LEAKS_CHECKED

from .common import destroyed_without_allocator

THREADS, ROUNDS = 64, 100
CASE = f"threads rounds={ROUNDS}"


@pytest.mark.parametrize("allocators", ["", "instance=other device=second create=first"],
                         ids=["supplied", "given"])
@pytest.mark.parametrize("settings", [
    {},
    {"preset": "thorough", "log_level": "warning", "quarantine_size": "64K"},
    {"heap_checks": "guard_pages"},
    {"profile": "true", "budget": "1G"},
], ids=["default", "thorough", "guarded", "profile"])
def test_threads_are_silent_and_counted_exactly(sandbox, allocators, settings):
    run = sandbox.case(f"{CASE} {allocators}", env=LEAKS_CHECKED, **settings)
    run.expect()
    summary = run.report.summary
    # Each round makes a pool, a command buffer and a buffer, and every other one a name. The main
    # thread makes eight instances and twelve devices, and each other thread a device.
    assert summary["allocations"] == summary["frees"] == THREADS * ROUNDS * 3.5 + 8 + 12 + THREADS
    assert summary["live_bytes"] == 0


def test_same_fault_on_every_thread_is_one_finding(each_loader):
    run = each_loader.case(f"{CASE} create=first mismatch=1 messenger=utils")
    [finding] = run.expect(destroyed_without_allocator("VkCommandPool"))
    assert run.report.count(finding) == THREADS * ROUNDS


@pytest.mark.parametrize("settings", [{}, {"heap_checks": "redzones", "profile": "true"}], ids=str)
def test_exit_while_threads_are_in_the_layer(sandbox, settings):
    for _ in range(10):
        run = sandbox.case("exit_with_threads", **settings)
        [finding] = run.expect(destroyed_without_allocator("VkFence"))
        assert run.report.count(finding) == 1


@pytest.mark.parametrize("heap_checks", ["redzones", "guard_pages"])
def test_exit_does_not_chase_threads_that_go_on_filling_the_quarantine(sandbox, heap_checks):
    run = sandbox.case("exit_with_threads threads=32 rounds=10000", heap_checks=heap_checks)
    run.expect(destroyed_without_allocator("VkFence"))
    assert run.report.summary["frees"] >= 10000

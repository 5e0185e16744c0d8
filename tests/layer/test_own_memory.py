"""An allocation fails in the layer itself, or in a library that it uses."""

import os
from concurrent.futures import ThreadPoolExecutor

import pytest

from harness import Expected, paths

from .common import unless_sanitized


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

"""The names that a program gives its objects, as findings show them."""

import re
import shlex

import pytest

from .common import MISMATCH, MISMATCH_CASE, driver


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

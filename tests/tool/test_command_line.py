"""Usage, --help, --version and `allocsan rules`."""

import json
import re

import pytest

from harness import paths


def rules_of(tool):
    """Name, party, severity and explanation of each rule."""
    blocks = [" ".join(block.split()) for block in tool("rules").stdout.split("\n\n")]
    return [re.fullmatch(r"(\S+) \[(\w+)\] (\w+) (.*) Fix: .+", each).groups() for each in blocks]


@pytest.mark.parametrize("words, message", [
    ("", "usage"),
    ("rnu", "did you mean run?"),
    ("run", "name the program"),
    ("run --fail-onn all -- touch ran", "did you mean --fail-on?"),
    ("run --fail-on driver -- touch ran", "--fail-on"),
    ("run --report-file -- touch ran", "--report-file needs a value"),
    ("run --suppressions missing.json -- touch ran", "missing.json"),
    ("run --report-file no/report -- touch ran", "No such file"),
    ("run --report-file . -- touch ran", "not a regular file"),
    ("run --report-file %p/report -- touch ran", "only in the file's name"),
    ("run --report-file out --log-file out -- touch ran", "also the log_file"),
    ("run -- ./missing", "cannot run ./missing: No such file"),
    ("report", "at least one report"),
    ("report --format xml report", "allowed: text, json"),
    ("report --formt json report", "did you mean --format?"),
    ("diff one", "two reports"),
    ("diff --max-growth -5 old new", "not a percentage"),
    ("diff --max-growth nan old new", "not a percentage"),
    ("sweep --jobs 0 -- touch ran", "--jobs"),
    ("sweep --timeout soon -- touch ran", "--timeout"),
    ("sweep --shard 0/2 -- touch ran", "I from 1 to N"),
    ("sweep --shard 3/2 -- touch ran", "I from 1 to N"),
    ("sweep --oom-at 3 -- touch ran", "unset oom_at"),
    ("sweep -- ./missing", "cannot run ./missing"),
    ("rules objet-leak", "did you mean object-leak?"),
    ("rules --probe true", "unknown option"),
])
def test_bad_usage_starts_nothing(tool, words, message):
    run = tool(*words.split())
    assert (run.status, run.stdout) == (2, "") and message in run.stderr
    assert not (tool.folder / "ran").exists()


def test_a_bad_variable_starts_nothing(tool):
    run = tool("run", "--", "touch", "ran", env={"VK_ALLOCSAN_LOG_LEVEL": "loud"})
    assert run.status == 2 and "VK_ALLOCSAN_LOG_LEVEL" in run.stderr
    assert not (tool.folder / "ran").exists()


def test_version(tool):
    assert re.fullmatch(r"allocsan \d+\.\d+\.\d+\n", tool("--version").stdout)


@pytest.mark.parametrize("command", ["", "run", "report", "sweep", "diff"])
def test_help_lists_every_setting(tool, command):
    run = tool(*command.split(), "--help")
    assert run.status == 0 and max(map(len, run.stdout.splitlines())) <= 80
    for setting in json.loads(paths.MANIFEST.read_text())["layer"]["features"]["settings"]:
        assert f"  --{setting['key'].replace('_', '-')} " in run.stdout


def test_one_rule_is_explained_with_its_fix(tool):
    lines = tool("rules", "unknown-pointer").stdout.splitlines()
    assert lines[0] == "unknown-pointer [implementation] error"
    assert len(lines) == 3 and lines[2].startswith("    Fix: ")


def test_the_manual_has_the_rule_table(tool):
    manual = (paths.REPO / "docs/rules.md").read_text()
    table = []
    for party, section in re.findall(r"^## Party `(\w+)`(.*?)(?=^## )", manual, re.M | re.S):
        table += [(name, party, severity, meaning.replace("`", "")) for name, severity, meaning
                  in re.findall(r"^\| `(\S+)` \| (\w+) \| (.*) \|$", section, re.M)]
    assert table == rules_of(tool)

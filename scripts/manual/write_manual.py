"""Writes the man page and the bash completion, by filling in the templates beside this file.

Commands, options, formats, settings and rules come from the tool's own help and from the manifest,
so a new one appears in both without an edit here.
"""

import argparse
import gzip
import json
import re
import subprocess
from pathlib import Path
from typing import Any, Iterator, Mapping

# By heading, the terms of a help text with their descriptions.
Sections = dict[str, dict[str, str]]

TEMPLATES = Path(__file__).parent


def ask(tool: Path, *arguments: str) -> str:
    # In an environment of its own, the builder's own settings stay out of the defaults.
    return subprocess.check_output([tool, *arguments], env={"LC_ALL": "C"}, encoding="utf-8")


def unwrap(text: str) -> str:
    return " ".join(text.split())


def parse_help(text: str) -> Sections:
    sections: Sections = {}
    for heading, body in re.findall(r"^(\w+).*:\n((?:  .*\n)+)", text, re.MULTILINE):
        entries = re.findall(r"^  (\S+(?: [A-Z/]+)?)(?:  +|\n +)(.*(?:\n   .*)*)", body,
                             re.MULTILINE)
        sections[heading] = {term: unwrap(description) for term, description in entries}
    return sections


def parse_rules(text: str) -> dict[str, str]:
    entries = re.findall(r"^(\S+) \[(\w+)\] (\w+)\n((?: .*\n)+)", text, re.MULTILINE)
    return {name: f"({party}, {severity}) {unwrap(description)}"
            for name, party, severity, description in entries}


def roff(text: str) -> str:
    escaped = text.replace("\\", r"\e").replace("-", r"\-").replace("`", "")
    return rf"\&{escaped}" if escaped.startswith((".", "'")) else escaped


def roff_list(entries: Mapping[str, str]) -> Iterator[str]:
    for term, description in entries.items():
        name, _, value = roff(term).partition(" ")
        yield ".TP"
        yield rf"\fB{name}\fR" + (rf" \fI{value}\fR" if value else "")
        yield roff(description)


def roff_commands(summaries: Mapping[str, str], commands: Mapping[str, Sections]) -> Iterator[str]:
    for name, sections in commands.items():
        yield f".SS {name}"
        yield roff(summaries[name])
        yield from roff_list(sections.get("Options", {}))
        if "Formats" in sections:
            yield from (".PP", "The formats are:")
            yield from roff_list(sections["Formats"])


def completion_of_setting(setting: Mapping[str, Any]) -> str:
    """The arguments of _allocsan_offer for this setting's value."""
    choices = " ".join([flag["key"] for flag in setting.get("flags", [])] + setting.get("list", []))
    return {
        "BOOL": "-W 'true false'",
        "ENUM": f"-W '{choices}'",
        "FLAGS": f"--list -W 'none {choices}'",
        "LIST": f"--list -W 'none {choices}'",
        "LOAD_FILE": "-f",
        "SAVE_FILE": "-f",
    }.get(setting["type"], "-W ''")


def bash_value_cases(commands: Mapping[str, Sections], manifest: Path) -> Iterator[str]:
    offers = {}
    for sections in commands.values():
        kinds = {"FILE": "-f", "FOLDER": "-d",
                 "FORMAT": f"-W '{' '.join(sections.get('Formats', {}))}'"}
        for term in sections.get("Options", {}):
            flag, value = term.split()
            offers[flag] = kinds.get(value, "-W ''")
    for setting in json.loads(manifest.read_bytes())["layer"]["features"]["settings"]:
        offers["--" + setting["key"].replace("_", "-")] = completion_of_setting(setting)
    for flag, offer in offers.items():
        yield f"    {flag}) _allocsan_offer {offer} ;;"


def bash_flag_cases(commands: Mapping[str, Sections]) -> Iterator[str]:
    for name, sections in commands.items():
        terms = [*sections.get("Options", {}), *sections.get("Settings", {}), "--help"]
        yield f"    {name}) _allocsan_offer -W '{' '.join(term.split()[0] for term in terms)}' ;;"


def fill(template: str, **parts: str) -> bytes:
    text = (TEMPLATES / template).read_text(encoding="utf-8")
    return re.sub(r"@([A-Z_]+)@", lambda mark: parts[mark[1]], text).encode()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in "tool", "manifest", "man_page", "completion":
        parser.add_argument(name, type=Path)
    paths = parser.parse_args()

    help_text = ask(paths.tool, "--help")
    overview = parse_help(help_text)
    commands = {name: parse_help(ask(paths.tool, name, "--help")) for name in overview["Commands"]}
    rules = parse_rules(ask(paths.tool, "rules"))
    synopsis = re.findall(r"allocsan (.*)", help_text.split("\n\n")[0])

    for output in paths.man_page, paths.completion:
        output.parent.mkdir(parents=True, exist_ok=True)
    paths.man_page.write_bytes(gzip.compress(mtime=0, data=fill(
        "allocsan.1.in",
        VERSION=ask(paths.tool, "--version").strip(),
        SYNOPSIS="\n.br\n".join(rf"\fBallocsan\fR {roff(line)}" for line in synopsis),
        COMMANDS="\n".join(roff_commands(overview["Commands"], commands)),
        SETTINGS="\n".join(roff_list(overview["Settings"])),
        RULES="\n".join(roff_list(rules)),
        STATUSES="\n".join(roff_list(overview["Exit"])))))
    paths.completion.write_bytes(fill(
        "allocsan.bash.in",
        COMMANDS=" ".join(commands),
        RULES=" ".join(rules),
        FLAG_CASES="\n".join(bash_flag_cases(commands)),
        VALUE_CASES="\n".join(bash_value_cases(commands, paths.manifest))))


if __name__ == "__main__":
    main()

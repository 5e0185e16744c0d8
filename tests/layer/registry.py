"""Facts from the installed Vulkan registry, read apart from the layer's generator."""

import functools
import json
import re
from collections import namedtuple
from xml.etree import ElementTree

from harness import paths

Parameter = namedtuple("Parameter", "type name is_pointer is_output")


@functools.cache
def _root():
    return ElementTree.parse(paths.REGISTRY / "vk.xml").getroot()


@functools.cache
def _statements():
    return json.loads((paths.REGISTRY / "validusage.json").read_text())["validation"]


def vuid(name, opening):
    """The VUID of the statement about a command or struct that starts so, if there is one."""
    for group in _statements().get(name, {}).values():
        for statement in group:
            words = re.sub(r"<[^>]*>", "", statement["text"]).split()
            if " ".join(words).startswith(opening):
                return statement["vuid"]
    return None


def _is_vulkan(element, attribute="api"):
    return "vulkan" in element.get(attribute, "vulkan").split(",")


def _parameter(element):
    text = "".join(element.itertext())
    return Parameter(element.findtext("type"), element.findtext("name"), "*" in text,
                     "*" in text and "const" not in text)


@functools.cache
def aliases():
    """The original of each command or type that is another's alias."""
    return {element.get("name"): element.get("alias")
            for path in ("commands/command", "types/type") for element in _root().findall(path)
            if element.get("alias")}


@functools.cache
def commands():
    """The parameters of each command, aliases included, that can exist on desktop Linux."""
    declared = {
        element.findtext("proto/name"): [_parameter(each) for each in element.findall("param")
                                         if _is_vulkan(each)]
        for element in _root().findall("commands/command") if _is_vulkan(element)}
    providers = [each for each in _root().findall("feature") if _is_vulkan(each)]
    providers += [each for each in _root().findall("extensions/extension")
                  if _is_vulkan(each, "supported")
                  and each.get("platform") in (None, "xcb", "xlib", "xlib_xrandr", "wayland")]
    names = {command.get("name") for provider in providers
             for block in provider.findall("require") if _is_vulkan(block)
             for command in block.findall("command")}
    return {name: declared[aliases().get(name, name)] for name in sorted(names)}


@functools.cache
def handle_types():
    return {each.findtext("name") or each.get("name")
            for each in _root().findall("types/type[@category='handle']")}

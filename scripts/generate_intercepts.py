"""Writes the layer's wrappers and the checker's tables from the installed Vulkan registry.

Only plumbing is generated. What a wrapper does is in src/check/frame.h and lifetime.h.
"""

import argparse
import json
from pathlib import Path
from typing import Iterator, Optional

from vulkan_registry import Command, Registry

# The loader answers these itself.
NOT_INTERCEPTED = {
    "vkEnumerateDeviceLayerProperties",
    "vkEnumerateInstanceExtensionProperties",
    "vkEnumerateInstanceLayerProperties",
    "vkEnumerateInstanceVersion",
}
FRAMELESS = {"vkGetDeviceProcAddr", "vkGetInstanceProcAddr"}
# These hold the chain of layers together, so they are needed even when checking is disabled.
CHAIN = FRAMELESS | {"vkCreateDevice", "vkCreateInstance", "vkDestroyDevice", "vkDestroyInstance"}
# Declared here and written in layer/.
HANDWRITTEN = CHAIN | {
    "vkDebugMarkerSetObjectNameEXT", "vkSetDebugUtilsObjectNameEXT",
    "vkDeferredOperationJoinKHR", "vkGetDeferredOperationResultKHR",
    "vkDestroyDeferredOperationKHR", "vkQueuePresentKHR",
}
# Commands whose handles are inside a structure: what they do, to which type, and the arguments.
IRREGULAR = {
    "vkAllocateCommandBuffers": ("use", "VkCommandPool", "pAllocateInfo->commandPool"),
    "vkAllocateDescriptorSets": ("use", "VkDescriptorPool", "pAllocateInfo->descriptorPool"),
    "vkCreatePipelineBinariesKHR": (
        "create", "VkPipelineBinaryKHR",
        "pBinaries->pPipelineBinaries, pBinaries->pipelineBinaryCount"),
    "vkReleaseCapturedPipelineDataKHR": ("borrow", "VkPipeline", "pInfo->pipeline"),
}
NOT_OF_A_DEVICE = ("VkInstance", "VkInstanceCreateInfo", "VkPhysicalDevice")
MESSENGERS = ("VkDebugReportCallbackEXT", "VkDebugUtilsMessengerEXT")
CACHES = ("VkPipelineCache", "VkValidationCacheEXT")
POOLS = ("VkCommandPool", "VkDescriptorPool")
# See enum object_trait.
TYPE_TRAITS = {
    "TYPE_CACHE": CACHES,
    "TYPE_FAILS_SINGLY": ("VkPipeline", "VkPipelineBinaryKHR", "VkShaderEXT"),
    "TYPE_KEEPS_ALLOCATOR": MESSENGERS,
    "TYPE_ROOT": ("VkDevice", "VkInstance"),
    "TYPE_SHARED": ("VkDescriptorSetLayout", "VkDescriptorUpdateTemplate", "VkPipelineLayout",
                    "VkRenderPass", "VkShaderModule"),
}
CALLBACK_VUIDS = {
    "ALLOCATION": "^pfnAllocation must",
    "REALLOCATION": "^pfnReallocation must",
    "FREE": "^pfnFree must",
    "NOTIFICATIONS": "^If either of pfnInternalAllocation",
}
BANNER = "/* Written by generate_intercepts.py. */"


class Intercept:
    """A command, and what it does to which type of object."""

    def __init__(self, registry: Registry, command: Command) -> None:
        self.command = command
        self.name = command.name
        self.action, handle_type, self.arguments = IRREGULAR.get(
            command.original) or self._classify(command)
        self.type = registry.handle_type(handle_type)
        self.of_device = command.parameters[0].type not in NOT_OF_A_DEVICE
        self.member = f"{'device' if self.of_device else 'instance'}.{self.name[2:]}"

    @staticmethod
    def _classify(command: Command) -> tuple[str, str, str]:
        parameters = command.parameters
        if not command.parameter_of_type("VkAllocationCallbacks"):
            if parameters[0].type == "VkCommandBuffer":
                return "plain", "VkCommandPool", ""
            holder = command.parameter_of_type(*POOLS, *CACHES)
            return "plain", holder.type if holder else "None", ""
        if parameters[-2].name == "pAllocator" and "const" not in parameters[-1].declaration:
            made = parameters[-1]
            return "create", made.type, f"{made.name}, {made.length or 1}"
        if command.result == "void" and "*" not in parameters[-2].declaration:
            return "destroy", parameters[-2].type, parameters[-2].name
        raise SystemExit(f"{command.name} takes an allocator in a new way: add it to IRREGULAR")

    def prototype(self, prefix: str) -> str:
        parameters = ", ".join(p.declaration for p in self.command.parameters)
        return f"VKAPI_ATTR {self.command.result} VKAPI_CALL {prefix}_{self.name}({parameters})"

    def call(self, function: str) -> str:
        """A statement that passes all parameters on, and keeps any result in `result`."""
        keep = "" if self.command.result == "void" else f"{self.command.result} result = "
        return f"{keep}{function}({', '.join(p.name for p in self.command.parameters)});"

    def definition(self) -> Iterator[str]:
        leave = "return;" if self.command.result == "void" else "return result;"
        yield f"static {self.prototype('wrap')};\nstatic COLD {self.prototype('nest')}\n{{"
        yield f"    struct frame outer;\n    frame_suspend(&outer, COMMAND_{self.name});"
        yield f"    {self.call(f'wrap_{self.name}')}\n    frame_resume(&outer);\n    {leave}\n}}"
        yield f"static {self.prototype('wrap')}\n{{\n    if (unlikely(!frame_is_idle())) {{"
        yield f"        {self.call(f'nest_{self.name}')}\n        {leave}\n    }}"
        if self.name in HANDWRITTEN:
            yield f"    {self.call(f'intercept_{self.name}')}"
        else:
            yield from self._body()
        yield f"    {leave}\n}}\n"

    def _body(self) -> Iterator[str]:
        command = self.command
        last = command.parameters[-1]
        outcome = "result" if command.result == "VkResult" else "NO_RESULT"
        cache = command.parameter_of_type(*CACHES)
        operation = command.parameter_of_type("VkDeferredOperationKHR")

        yield f"    const struct dispatch *dispatch = dispatch_of({command.parameters[0].name});"
        yield f"    frame_enter(COMMAND_{self.name}, dispatch->root);"
        if cache and self.action == "create":
            yield f"    frame_note_cache({cache.name});"
        if operation and operation.name == "deferredOperation":
            yield "    deferral_begin(deferredOperation);"
        if self.action == "create":
            yield "    pAllocator = lifetime_begin_create(pAllocator, CALLER);"
            if self.type in TYPE_TRAITS["TYPE_FAILS_SINGLY"]:
                yield f"    lifetime_clear_handles({self.arguments});"
        elif self.action == "use":
            yield f"    lifetime_begin_use(OBJECT_{self.type}, {self.arguments});"
        elif self.action != "plain":
            yield (f"    pAllocator = lifetime_begin_{self.action}"
                   f"({self.arguments}, pAllocator, CALLER);")
        yield f"    {self.call(f'dispatch->{self.member}')}"
        if self.action == "create":
            yield f"    lifetime_end_create(result, {self.arguments});"
        elif self.action != "plain":
            yield f"    lifetime_end_{self.action}();"
        yield f"    frame_leave({outcome});"
        if self.type in MESSENGERS and self.action == "create":
            yield "    if (result == VK_SUCCESS)"
            yield f"        messengers_attach(dispatch->root, pCreateInfo, *{last.name});"
        elif self.type in MESSENGERS:
            yield f"    messengers_detach(dispatch->root, {self.arguments});"

    def entry(self) -> str:
        function = f"{'intercept' if self.name in FRAMELESS else 'wrap'}_{self.name}"
        traits = c_flags({
            "INTERCEPT_CHAIN": self.name in CHAIN,
            "INTERCEPT_DEVICE": self.of_device,
            "INTERCEPT_PHYSICAL_DEVICE": self.command.parameters[0].type == "VkPhysicalDevice",
            "INTERCEPT_INSTANCE_EXTENSION": self.command.of_instance_extension,
        })
        return (f'    {{"{self.name}", (PFN_vkVoidFunction){function}, '
                f"offsetof(struct dispatch, {self.member}), {traits}}},")


def c_flags(flags: dict[str, bool]) -> str:
    return " | ".join(name for name, is_set in flags.items() if is_set) or "0"


def c_string(text: Optional[str]) -> str:
    return json.dumps(text) if text else "NULL"


def guarded(intercept: Intercept, text: str) -> str:
    guard = intercept.command.guard
    return f"#ifdef {guard}\n{text}\n#endif" if guard else text


def object_types(intercepts: list[Intercept]) -> list[str]:
    return sorted({intercept.type for intercept in intercepts} - {"None"})


def registry_header(registry: Registry, intercepts: list[Intercept]) -> Iterator[str]:
    yield "#pragma once\n\nenum command {\n    COMMAND_NONE,"
    yield from (f"    COMMAND_{intercept.name}," for intercept in intercepts)
    yield "    COMMAND_COUNT,\n};\n\nenum object_type {\n    OBJECT_None,"
    yield from (f"    OBJECT_{name}," for name in object_types(intercepts))
    yield "    OBJECT_TYPE_COUNT,\n};\n"
    for name, pattern in CALLBACK_VUIDS.items():
        vuid = registry.vuid("VkAllocationCallbacks", pattern)
        yield f"#define VUID_CALLBACKS_{name} {c_string(vuid)}"


def command_row(registry: Registry, intercept: Intercept) -> str:
    command = intercept.command
    traits = c_flags({
        "COMMAND_CREATES": intercept.action == "create",
        "COMMAND_DESTROYS": intercept.action == "destroy",
        "COMMAND_WITHOUT_DEVICE": not intercept.of_device and intercept.type != "VkDevice",
    })
    vuids = ", ".join(c_string(registry.vuid(command.original, pattern)) for pattern in (
        "^If VkAllocationCallbacks were provided",
        "^If no VkAllocationCallbacks were provided",
        "^All child objects",
    ))
    return f'    {{"{command.name}", OBJECT_{intercept.type}, {traits}, {vuids}}},'


def registry_source(registry: Registry, intercepts: list[Intercept]) -> Iterator[str]:
    yield '#include "track/registry.h"\n'
    yield 'const struct command_info command_table[COMMAND_COUNT] = {\n    {.name = NULL},'
    yield from (command_row(registry, intercept) for intercept in intercepts)

    yield "};\n\nconst struct object_type_info object_type_table[OBJECT_TYPE_COUNT] = {"
    yield "    {.name = NULL},"
    destroyed = {intercept.type for intercept in intercepts if intercept.action == "destroy"}
    values = registry.enumerant_values("VkObjectType")
    report_values = registry.enumerant_values("VkDebugReportObjectTypeEXT")
    for name in object_types(intercepts):
        traits = {trait: name in names for trait, names in TYPE_TRAITS.items()}
        traits["TYPE_NEVER_DESTROYED"] = name not in destroyed
        enumerant = registry.object_type_enumerant(name)
        report_enumerant = enumerant.replace("VK_", "VK_DEBUG_REPORT_", 1) + "_EXT"
        yield (f'    {{"{name}", {c_flags(traits)}, {values[enumerant]}, '
               f"{report_values.get(report_enumerant, 0)}}},")

    yield "};\n\nconst char *result_name(VkResult result)\n{\n    switch ((int)result) {"
    for name, value in registry.enumerant_values("VkResult").items():
        yield f'    case {value}: return "{name}";'
    yield '    default: return "an unknown VkResult";\n    }\n}'


def intercepts_header(_: Registry, intercepts: list[Intercept]) -> Iterator[str]:
    yield "#pragma once\n"
    yield from (f"{intercept.prototype('intercept')};"
                for intercept in intercepts if intercept.name in HANDWRITTEN)


def intercepts_source(_: Registry, intercepts: list[Intercept]) -> Iterator[str]:
    headers = ("check/deferral.h", "check/lifetime.h", "intercepts.h", "messengers.h")
    yield from (f'#include "{header}"' for header in headers)
    for intercept in intercepts:
        if intercept.name not in FRAMELESS:
            yield guarded(intercept, "\n".join(intercept.definition()))
    yield "const struct intercept intercept_table[] = {"
    yield from (guarded(intercept, intercept.entry()) for intercept in intercepts)
    yield "};\n\nconst size_t intercept_count = ARRAY_LENGTH(intercept_table);"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("registry", type=Path, help="the folder of vk.xml and validusage.json")
    parser.add_argument("output", type=Path, help="the folder to write to")
    arguments = parser.parse_args()

    registry = Registry(arguments.registry)
    intercepts = [Intercept(registry, command) for command in registry.commands
                  if command.name not in NOT_INTERCEPTED]
    arguments.output.mkdir(parents=True, exist_ok=True)
    for name, writer in {
        "registry_generated.h": registry_header,
        "registry_generated.c": registry_source,
        "intercepts_generated.h": intercepts_header,
        "intercepts_generated.c": intercepts_source,
    }.items():
        lines = [BANNER, *writer(registry, intercepts), ""]
        (arguments.output / name).write_text("\n".join(lines), "utf-8")


if __name__ == "__main__":
    main()

"""
Calls every command that takes an allocator, as both the application above the layer and the
driver below it. No real driver has all of them, so there is no loader here either.

usage: python3 -m layer.drive_registry matched|mismatched|leaked
"""

import ctypes
import sys
from ctypes import CFUNCTYPE, POINTER, Structure, addressof, c_char_p, c_int, c_size_t, c_void_p

from harness import paths

from . import registry

MAX_PARAMETERS = 8
Command = CFUNCTYPE(c_int, *[c_void_p] * MAX_PARAMETERS)
Lookup = CFUNCTYPE(c_void_p, c_void_p, c_char_p)
Allocation = CFUNCTYPE(c_void_p, c_void_p, c_size_t, c_size_t, c_int)
Free = CFUNCTYPE(None, c_void_p, c_void_p)

LOADER_INSTANCE_CREATE_INFO, LOADER_DEVICE_CREATE_INFO = 47, 48
OBJECT_SCOPE = 1

# The kept memory of every struct and callback that C has been given.
kept = []


class Negotiation(Structure):
    _fields_ = [("type", c_int), ("next", c_void_p), ("version", c_int), ("instance", Lookup),
                ("device", Lookup), ("physical", c_void_p)]


def words(*values):
    """The address of an array of machine words, which serves for any struct."""
    kept.append((c_size_t * 64)(*values))
    return addressof(kept[-1])


def word_at(address, index=0):
    return ctypes.cast(address, POINTER(c_size_t))[index]


def function(prototype, body):
    kept.append(prototype(body))
    return ctypes.cast(kept[-1], c_void_p).value


def original(name):
    return registry.aliases().get(name, name)


def allocator_index(name):
    names = [parameter.name for parameter in registry.commands()[name]]
    return names.index("pAllocator") if "pAllocator" in names else None


def made_type(name):
    last = registry.commands()[name][-1]
    if last.type == "VkPipelineBinaryHandlesInfoKHR":
        return "VkPipelineBinaryKHR"
    return original(last.type) if last.is_output else None


def ended_type(name):
    if not name.startswith(("vkDestroy", "vkFree")):
        return None
    return original(registry.commands()[name][allocator_index(name) - 1].type)


def handle_slot(name, last_argument):
    in_struct = made_type(name) == "VkPipelineBinaryKHR"
    return word_at(last_argument, 3) if in_struct else last_argument


def commands_with_allocator():
    return [name for name in registry.commands() if allocator_index(name) is not None]


def lifetimes():
    """Every create with every destroy of its type, or with None if the type has no destroy."""
    names = commands_with_allocator()
    for create in names:
        if made_type(create) not in (None, "VkInstance", "VkDevice"):
            destroys = [name for name in names if ended_type(name) == made_type(create)]
            yield from ((create, destroy) for destroy in destroys or [None])


class Driver:
    """Takes one block for each object, and prints which allocator each command was given."""

    def __init__(self, application_allocator):
        self.application_allocator = application_allocator
        self.blocks = {}
        self.dispatch_keys = {"VkInstance": words(), "VkDevice": words()}
        self.handed_out = set()
        self.lookup = function(Lookup, lambda _, name: self.find(name.decode()))

    def find(self, name):
        if name in ("vkGetInstanceProcAddr", "vkGetDeviceProcAddr"):
            return self.lookup
        address = function(Command, lambda *arguments: self.execute(name, arguments))
        self.handed_out.add(address)
        return address

    def execute(self, name, arguments):
        index = allocator_index(name)
        if index is None:
            return 0
        callbacks = arguments[index]
        replaced = callbacks and word_at(callbacks, 1) != word_at(self.application_allocator, 1)
        print(f"reached command={name} replaced={int(bool(replaced))}")
        if made_type(name):
            handle = words(self.dispatch_keys.get(made_type(name), 0))
            slot = handle_slot(name, arguments[len(registry.commands()[name]) - 1])
            c_size_t.from_address(slot).value = handle
            if callbacks:
                self.blocks[handle] = Allocation(word_at(callbacks, 1))(
                    word_at(callbacks), 40, 8, OBJECT_SCOPE)
        elif ended_type(name) and callbacks and arguments[index - 1] in self.blocks:
            Free(word_at(callbacks, 3))(word_at(callbacks), self.blocks.pop(arguments[index - 1]))
        return 0


class Application:
    def __init__(self):
        self.allocator = words(0, function(Allocation, lambda *_: words()),
                               function(Command, lambda *_: 0), function(Free, lambda *_: None))
        self.driver = Driver(self.allocator)
        self.layer = Negotiation(type=1, version=2)
        ctypes.CDLL(str(paths.LAYER)).vkNegotiateLoaderLayerInterfaceVersion(
            ctypes.byref(self.layer))
        self.handles = {}
        self.create_with_link("vkCreateInstance", LOADER_INSTANCE_CREATE_INFO)
        self.handles["VkPhysicalDevice"] = words(self.driver.dispatch_keys["VkInstance"])
        self.create_with_link("vkCreateDevice", LOADER_DEVICE_CREATE_INFO)

    def create_with_link(self, name, structure_type):
        lookup = self.driver.lookup
        link = words(structure_type, 0, 0, words(0, lookup, lookup))
        self.handles[made_type(name)] = self.call(name, None, {"pCreateInfo": words(0, link)})

    def find(self, name):
        if registry.commands()[name][0].type in ("VkDevice", "VkQueue", "VkCommandBuffer"):
            return self.layer.device(self.handles["VkDevice"], name.encode())
        return self.layer.instance(self.handles.get("VkInstance"), name.encode())

    def argument(self, parameter):
        if parameter.type == "VkPipelineBinaryHandlesInfoKHR":
            return words(0, 0, 1, words())
        if parameter.is_pointer:
            return words()
        if parameter.type in registry.handle_types():
            return self.handles.get(parameter.type)
        return 1

    def call(self, name, allocator, given):
        """`given` has arguments by the name or the type of their parameter."""
        parameters = registry.commands()[name]
        given = {"pAllocator": allocator, **given}
        arguments = [given.get(each.name, given.get(original(each.type), self.argument(each)))
                     for each in parameters]
        Command(self.find(name))(*arguments, *[0] * (MAX_PARAMETERS - len(arguments)))
        return word_at(handle_slot(name, arguments[-1])) if made_type(name) else None


def main(mode):
    app = Application()
    for name in registry.commands():
        address = app.find(name)
        if not address or address in app.driver.handed_out:
            print(f"unwrapped command={name}")

    for create, destroy in lifetimes():
        handle = app.call(create, app.allocator, {})
        if destroy and mode != "leaked":
            app.call(destroy, app.allocator if mode == "matched" else None,
                     {made_type(create): handle})

    # What is left borrows a pipeline's allocator.
    for name in commands_with_allocator():
        if not made_type(name) and not ended_type(name):
            pipeline = app.call("vkCreateComputePipelines", app.allocator, {})
            app.call(name, app.allocator, {"pInfo": words(0, 0, pipeline)})
            app.call("vkDestroyPipeline", app.allocator, {"VkPipeline": pipeline})

    app.call("vkDestroyDevice", None, {})
    app.call("vkDestroyInstance", None, {})


if __name__ == "__main__":
    main(sys.argv[1])

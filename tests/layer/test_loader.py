"""Getting loaded, and living with what loaders do."""

import itertools
import json
import re
import subprocess

import pytest

from harness import (DEVICELESS_DRIVER, LAVAPIPE, LAYER_NAME, LEAKS_AND_CRASHES_ALLOWED, MESA,
                     SYSTEM_LOADER, TEST_DRIVER, paths)

from . import registry
from .common import (MISMATCH, MISMATCH_CASE, NO_LAYER, application, assert_returned_to_owners,
                     calls, driver)

TWO_DRIVERS = TEST_DRIVER.beside(DEVICELESS_DRIVER)
TWIN = paths.SHARE / "vulkan/explicit_layer.d/VkLayer_allocsan.json"

# Variables, and the options of the case.
WAYS = {
    "VK_ALLOCSAN_ENABLE": ({"VK_ALLOCSAN_ENABLE": 1}, ""),
    "VK_INSTANCE_LAYERS": ({"VK_INSTANCE_LAYERS": LAYER_NAME}, ""),
    "VK_LOADER_LAYERS_ENABLE": ({"VK_LOADER_LAYERS_ENABLE": "*allocsan"}, ""),
    "ppEnabledLayerNames": ({}, f"layer={LAYER_NAME}"),
}
WAYS["all-at-once"] = ({name: value for env, _ in WAYS.values() for name, value in env.items()},
                       f"layer={LAYER_NAME}")
each_way = pytest.mark.parametrize("env, options", WAYS.values(), ids=WAYS)


@each_way
def test_enabled_once(each_loader, env, options):
    run = each_loader.case(f"{MISMATCH_CASE} {options}", env={**NO_LAYER, **env})
    [finding] = run.expect(MISMATCH)
    assert run.report.count(finding) == 1
    # The instance, the device and the buffer. A second copy of the layer would count them again.
    assert run.report.summary["allocations"] == 3


@each_way
def test_disable_variable_beats_every_way(each_loader, env, options):
    run = each_loader.case(f"pair destroy=never {options}",
                           env={**NO_LAYER, **env, "VK_ALLOCSAN_DISABLE": 1})
    assert (run.status, run.report.records) == (0, [])
    assert "allocsan" not in run.stderr


def test_not_even_loaded_until_enabled(each_loader):
    run = each_loader.case("pair", env={**NO_LAYER, "LD_DEBUG": "files"})
    assert run.status == 0
    assert TEST_DRIVER.module in run.stderr
    assert paths.LAYER.name not in run.stderr


def test_enabled_through_an_added_layer_path(each_loader):
    env = {**NO_LAYER, "XDG_DATA_DIRS": None, "VK_ADD_LAYER_PATH": paths.MANIFEST.parent,
           "VK_INSTANCE_LAYERS": LAYER_NAME}
    each_loader.case(MISMATCH_CASE, env=env).expect(MISMATCH)


def test_manifest_suits_the_systems_loader():
    manifest = json.loads(paths.MANIFEST.read_text())
    assert list(manifest)[-1] == "layer"
    assert tuple(map(int, manifest["file_format_version"].split("."))) <= (1, 2, 1)
    assert (paths.MANIFEST.parent / manifest["layer"]["library_path"]).samefile(paths.LAYER)
    assert TWIN.exists() == (SYSTEM_LOADER.version < (1, 3, 247))
    listed = [each["name"] for each in manifest["layer"].get("instance_extensions", [])]
    assert ("VK_EXT_layer_settings" in listed) == (SYSTEM_LOADER.version >= (1, 3, 272))


def test_loader_has_no_complaint(sandbox):
    run = sandbox.case("tour", env={"VK_LOADER_DEBUG": "error,warn"})
    run.expect()
    assert not re.search("allocsan|unknown.* function", run.stderr.replace("allocsan: ", ""))


def test_chained_settings_are_read_without_the_extension(each_loader):
    run = each_loader.case("pair create=first destroy=second setting=compatibility value=strict")
    run.expect(MISMATCH.but(rule="destroy-allocator-differs"))


def dynamic_section():
    return subprocess.check_output(["readelf", "--dynamic", paths.LAYER], text=True)


def test_only_the_loaders_entry_points_are_exported():
    listing = subprocess.check_output(["nm", "--dynamic", "--defined-only", paths.LAYER], text=True)
    exported = {line.split()[-1] for line in listing.splitlines()}
    assert "vkNegotiateLoaderLayerInterfaceVersion" in exported
    assert exported <= {"vkNegotiateLoaderLayerInterfaceVersion", "vkGetInstanceProcAddr",
                        "vkGetDeviceProcAddr"}


def test_neither_the_loader_nor_the_cpp_library_is_linked():
    needed = re.findall(r"\(NEEDED\).*\[(.*)\]", dynamic_section())
    assert "libc.so.6" in needed
    assert not [name for name in needed if name.startswith(("libvulkan", "libstdc++"))]


def test_layer_is_never_unloaded():
    assert "NODELETE" in dynamic_section()


def test_loaders_own_memory_is_not_seen(each_loader):
    run = each_loader.case("pair trace=1 instance=first")
    run.expect()
    assert run.report.summary["allocations"] == 3 < len(calls(run, op="alloc"))


@pytest.mark.parametrize("object_type", ["VkDebugUtilsMessengerEXT", "VkDebugReportCallbackEXT"])
@pytest.mark.parametrize("options", ["", "instance=libc", "create=libc",
                                     "instance=libc create=libc"])
@pytest.mark.parametrize("drivers", [TWO_DRIVERS, MESA], ids=str)
def test_messengers_keep_their_allocator(each_loader, object_type, options, drivers):
    """On malloc, since from 1.3.284 the loader itself mixes the two allocators."""
    each_loader.case(f"pair type={object_type} {options}", drivers).expect()
    leaked = each_loader.case(f"pair type={object_type} destroy=never {options}", drivers)
    leaked.expect(application("object-leak", type=object_type))


@pytest.mark.parametrize("fault, allocators", [
    *itertools.product([None, "free-with-argument"],
                       ["", "create=first", "instance=first create=second"]),
    (None, "instance=plain create=plain"),
])
@pytest.mark.parametrize("heap_checks", ["off", "redzones", "guard_pages"])
def test_driver_without_a_device_may_be_dropped(each_loader, fault, allocators, heap_checks):
    run = each_loader.case(f"surface trace=1 {allocators}", TWO_DRIVERS, fault=fault,
                           heap_checks=heap_checks)
    run.expect()
    if allocators:
        assert_returned_to_owners(run)


@pytest.mark.parametrize("allocators", ["", "instance=first", "instance=plain"])
def test_mesas_drivers_without_a_device_may_be_dropped(each_loader, allocators):
    each_loader.case(f"pair {allocators}", MESA).expect()


def test_dropped_driver_does_not_hide_anothers_leak(each_loader):
    run = each_loader.case("pair", TWO_DRIVERS, "vkCreateInstance: alloc a scope=instance",
                           fault="free-with-argument")
    run.expect(driver("memory-leak", command="vkCreateInstance"))


def test_notifications_are_seen_where_the_application_takes_none(sandbox):
    run = sandbox.case("pair create=plain", script="vkCreateBuffer: internal-alloc, internal-free")
    run.expect()
    assert run.report.summary["internal"]["allocations"] == 1


@pytest.mark.parametrize("allocators", ["", "instance=libc create=libc"])
def test_leaked_surface_is_one_finding(each_loader, allocators):
    run = each_loader.case(f"surface leak=1 {allocators}", TWO_DRIVERS)
    run.expect(application("object-leak", type="VkSurfaceKHR"))


@pytest.mark.parametrize("allocators", ["", "instance=first", "instance=first device=second"])
def test_device_alive_at_the_end_of_its_instance(each_loader, allocators):
    run = each_loader.case(f"pair end=keep-device {allocators}")
    run.expect(application("object-leak", type="VkDevice"))


@pytest.mark.parametrize("instance", ["none", "first"])
@pytest.mark.parametrize("drivers", [TEST_DRIVER, MESA], ids=str)
def test_layer_above_fails_the_instance(each_loader, instance, drivers):
    folder = each_loader.folder / "above/vulkan/implicit_layer.d"
    folder.mkdir(parents=True)
    (folder / "failing.json").write_text(json.dumps({"file_format_version": "1.0.0", "layer": {
        "name": "VK_LAYER_TEST_failing", "type": "GLOBAL", "api_version": "1.3.0",
        "library_path": str(paths.DRIVER_DIR / "libfailing_layer.so"), "description": "Fails",
        "implementation_version": "1", "disable_environment": {"NO_FAILING_LAYER": "1"}}}))
    run = each_loader.case(f"try_instance instance={instance}", drivers,
                           env={"XDG_DATA_DIRS": f"{folder.parents[1]}:{paths.SHARE}"})
    run.expect()
    assert run.said("created")[0]["result"] == "-8"


@pytest.mark.parametrize("instance", ["none", "first"])
def test_driver_fails_the_instance(each_loader, instance):
    run = each_loader.case(f"try_instance instance={instance}",
                           script="vkCreateInstance: fail result=-3")
    assert (run.status, run.report.findings) == (0, [])
    assert int(run.said("created")[0]["result"]) < 0


@pytest.mark.parametrize("drivers, fault", [(TEST_DRIVER, "no-debug-utils"), (TEST_DRIVER, None),
                                            (LAVAPIPE, None)], ids=str)
def test_same_commands_exist_as_without_the_layer(each_loader, drivers, fault):
    names = "\n".join([*registry.commands(), "vkNoSuchCommand"])
    env = {**LEAKS_AND_CRASHES_ALLOWED, "TEST_DRIVER_FAULT": fault}
    with_layer, without = (
        each_loader.run([paths.CASES, "lookup"], drivers, env={**env, **layer}, stdin=None,
                        input=names) for layer in ({}, NO_LAYER))
    with_layer.expect()
    assert len(without.said("command")) > 400
    assert with_layer.said("command") == without.said("command")


@pytest.mark.parametrize("fault", [None, "no-debug-utils"])
def test_labels_and_names_need_no_support_from_the_driver(each_loader, fault):
    each_loader.case("labels", fault=fault).expect()


def test_module_at_fault_is_not_the_loader_or_another_driver(each_loader):
    script = "vkCreateBuffer: alloc a, alloc b, free a on=thread; vkDestroyBuffer: free b times=2"
    each_loader.case("pair", TWO_DRIVERS, script).expect(driver("wrong-thread"),
                                                         driver("double-free"))


@pytest.mark.parametrize("options", ["", "create=first", "device=first"])
@pytest.mark.parametrize("script", [
    "vkFutureCommandTEST: alloc a scope=command, free a",
    "vkFutureCommandTEST: realloc a scope=device; vkDestroyDevice: free a",
    "vkCreateFutureBufferTEST: alloc a; vkDestroyBuffer: free a",
])
def test_commands_newer_than_the_headers_are_innocent(each_loader, options, script):
    run = each_loader.case(f"future trace=1 {options}", script=script)
    run.expect()
    if options:
        assert_returned_to_owners(run)


def test_newer_command_is_found_through_the_instance(sandbox):
    """Not on Chromium's loader, which is built without support for unknown commands."""
    script = "vkFutureCommandTEST: alloc a scope=command, free a"
    sandbox.case("future lookup=instance", script=script).expect()


@pytest.mark.parametrize("steps, rule", [
    ("alloc a scope=device, free a on=thread", "wrong-thread"),
    ("alloc a scope=device align=3, free a", "invalid-alignment"),
    ("alloc a scope=device, free a times=2", "double-free"),
])
def test_certain_faults_are_still_found_in_newer_commands(each_loader, steps, rule):
    run = each_loader.case("future", script=f"vkFutureCommandTEST: {steps}")
    run.expect(driver(rule), tolerate=[driver(rule)])

"""Living with what loaders do."""

import itertools
import json
import re

import pytest

from harness import DEVICELESS_DRIVER, LAVAPIPE, LEAKS_AND_CRASHES_ALLOWED, MESA, TEST_DRIVER, paths

from . import registry
from .common import NO_LAYER, application, assert_returned_to_owners, calls, driver

TWO_DRIVERS = TEST_DRIVER.beside(DEVICELESS_DRIVER)


def test_loader_has_no_complaint(sandbox):
    run = sandbox.case("tour", env={"VK_LOADER_DEBUG": "error,warn"})
    run.expect()
    assert not re.search("allocsan|unknown.* function", run.stderr.replace("allocsan: ", ""))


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

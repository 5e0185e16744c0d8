"""The ways to turn the layer on and off."""

import pytest

from harness import LAYER_NAME, TEST_DRIVER, paths

from .common import MISMATCH, MISMATCH_CASE, NO_LAYER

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

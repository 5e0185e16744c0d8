"""Programs that know nothing of the layer, under `allocsan run` with all of Mesa's drivers."""

import functools
import re
import subprocess

import pytest

from harness import LAVAPIPE, LAVAPIPE_THREAD, MESA, SWIFTSHADER, Expected, mesa_version

from .common import at_each_depth

ZINK = {"MESA_LOADER_DRIVER_OVERRIDE": "zink", "GALLIUM_DRIVER": "zink",
        "LIBGL_ALWAYS_SOFTWARE": 1}

PUSH_TEMPLATE_ESCAPE = Expected("command-scope-escape", party="implementation",
                                module=LAVAPIPE.module,
                                command="vkCmdPushDescriptorSetWithTemplateKHR")
# The validation layer lists the same objects.
ZINK_LEAKS = [Expected("object-leak", party="application", module="zink_dri.so", type=each)
              for each in ("VkSemaphore", "VkImage", "VkImageView", "VkDeviceMemory")]


@functools.cache
def lavapipe_name():
    summary = subprocess.run(["vulkaninfo", "--summary"], capture_output=True, text=True,
                             env={"VK_DRIVER_FILES": str(LAVAPIPE.manifests[0])}).stdout
    return re.search(r"deviceName += (.*)", summary)[1]


def command_of(program):
    if program == "mpv":
        return ["mpv", "--no-config", "--vo=gpu", "--gpu-api=vulkan", "--frames=5",
                f"--vulkan-device={lavapipe_name()}", "av://lavfi:testsrc=s=64x64"]
    return {
        "vulkaninfo": "vulkaninfo",
        "vkcube": "vkcube --c 10 --width 64 --height 64",
        "ffmpeg": "ffmpeg -init_hw_device vulkan=vk:0 -filter_hw_device vk -f lavfi "
                  "-i testsrc=d=0.2 -vf format=yuv420p,hwupload,hwdownload,format=yuv420p "
                  "-f null -",
        "glmark2": "glmark2 -s 64x64 -b build:nframes=20",
    }[program].split()


def defects_of(program):
    defects = [] if program == "vulkaninfo" else [LAVAPIPE_THREAD]
    if program == "glmark2" and mesa_version() == (22, 3):
        defects += [PUSH_TEMPLATE_ESCAPE, *ZINK_LEAKS]
    return defects


def flags_of(settings):
    return [f"--{key.replace('_', '-')}={value}" for key, value in settings.items()]


@at_each_depth
@pytest.mark.parametrize("program", ["vulkaninfo", "vkcube", "ffmpeg", "mpv", "glmark2"])
def test_real_defects_are_named_and_nothing_else(each_loader, display, program, settings):
    env = {"DISPLAY": display, **(ZINK if program == "glmark2" else {})}
    run = each_loader.run_tool(command_of(program), MESA, flags_of(settings), env)
    defects = defects_of(program)
    run.expect(*defects, tolerate=defects, status=int(ZINK_LEAKS[0] in defects))
    assert run.report.summary["allocations"] > 0


@at_each_depth
@pytest.mark.parametrize("program", ["vulkaninfo", "vkcube"])
def test_swiftshader_is_clean(each_loader, display, program, settings):
    each_loader.run_tool(command_of(program), SWIFTSHADER, flags_of(settings),
                         {"DISPLAY": display}).expect()


@pytest.mark.parametrize("other", ["VK_LAYER_KHRONOS_validation", "VK_LAYER_MESA_overlay"])
def test_beside_another_layer(each_loader, display, other):
    run = each_loader.run_tool(command_of("vkcube"), MESA,
                               env={"DISPLAY": display, "VK_INSTANCE_LAYERS": other})
    run.expect(LAVAPIPE_THREAD, tolerate=[LAVAPIPE_THREAD])

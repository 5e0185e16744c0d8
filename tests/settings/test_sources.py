"""Each source of settings, and bad input in each, as the layer meets them under a real loader."""

import json

import pytest

from harness import LAYER_NAME, Expected, paths

CHAINED = paths.CASES_DIR / "chained_settings"
BOOL32, INT32, INT64, UINT32, UINT64, FLOAT32, FLOAT64, STRING = range(8)

LEAK_CASE = "pair type=VkSemaphore destroy=never"
LEAK = Expected("object-leak", type="VkSemaphore")
LEAK_HEADING = "allocsan: error: object-leak [application]"


def edit_manifest(sandbox, folder=".config", **defaults):
    """Puts an edited copy where a user would, ahead of the build's on the loader's search path."""
    manifest = json.loads(paths.MANIFEST.read_text())
    manifest["layer"]["library_path"] = str(paths.LAYER)
    for entry in manifest["layer"]["features"]["settings"]:
        entry["default"] = defaults.get(entry["key"], entry["default"])
    path = sandbox.folder / folder / "vulkan/implicit_layer.d" / paths.MANIFEST.name
    path.parent.mkdir(parents=True)
    path.write_text(json.dumps(manifest, indent=4))
    return path


def lines_with(text, part):
    return [line for line in text.splitlines() if part in line]


def test_each_source_beats_those_below(each_loader):
    assert each_loader.case(LEAK_CASE).status == 0
    edit_manifest(each_loader, exit_code=11)
    assert each_loader.case(LEAK_CASE).status == 11
    chained = f"{LEAK_CASE} setting=exit_code value=12"
    assert each_loader.case(chained).status == 12
    (each_loader.folder / "vk_layer_settings.txt").write_text("oss_allocsan.exit_code = 13")
    assert each_loader.case(chained).status == 13
    variable = {"VK_OSS_ALLOCSAN_EXIT_CODE": 14}
    assert each_loader.case(chained, env=variable).status == 14
    assert each_loader.case(chained, env=variable, exit_code=15).status == 15


@pytest.mark.parametrize("folder", [".config", "share"])
def test_the_manifest_configures_the_logger(each_loader, folder):
    edit_manifest(each_loader, folder, log_file="stdout", log_summary=False)
    env = {"XDG_DATA_DIRS": each_loader.folder / folder} if folder == "share" else {}
    run = each_loader.case(LEAK_CASE, env=env)
    run.expect(LEAK)
    assert run.stderr == ""
    assert [LEAK_HEADING in line for line in lines_with(run.stdout, "allocsan:")] == [True]


def test_a_default_in_the_manifest_beats_a_preset(sandbox):
    def roles():
        [leak] = sandbox.case(LEAK_CASE, preset="fast").expect(LEAK)
        return [stack["role"] for stack in leak["stacks"] if stack["frames"]]

    assert "created" not in roles()
    edit_manifest(sandbox, stacks="all")
    assert "created" in roles()


@pytest.mark.parametrize("kind", [INT32, INT64, UINT32, UINT64, STRING])
def test_chained_numbers_of_every_type(sandbox, kind):
    run = sandbox.run([CHAINED, 1, LAYER_NAME, "exit_code", kind, 9, LAYER_NAME, "budget", kind, 1])
    assert run.status == 9 and run.report.matching(Expected("budget-exceeded"))


def test_chained_booleans_lists_and_other_layers(each_loader):
    run = each_loader.run([CHAINED, 1, LAYER_NAME, "log_summary", BOOL32, 0,
                           LAYER_NAME, "budget", STRING, "1",
                           LAYER_NAME, "disabled_rules", STRING, "zero-size+budget-exceeded",
                           "VK_LAYER_KHRONOS_validation", "validate_sync", BOOL32, 1])
    run.expect()
    assert run.stderr == ""


def test_chained_settings_are_read_without_the_extension(each_loader):
    run = each_loader.case("pair create=first destroy=second setting=compatibility value=strict")
    run.expect(Expected("destroy-allocator-differs", party="application", severity="error",
                        module="cases", command="vkDestroyBuffer", type="VkBuffer",
                        vuid="VUID-vkDestroyBuffer-buffer-00923"))


@pytest.mark.parametrize("kind, value", [(INT32, -1), (INT64, -1), (FLOAT32, 1.5), (FLOAT64, 1.5),
                                         (UINT32, "1+2"), (STRING, "lots"), (99, 1)])
def test_a_bad_chained_value_gets_one_message(sandbox, kind, value):
    run = sandbox.run([CHAINED, 1, LAYER_NAME, "budget", kind, value],
                      settings={"log_summary": False})
    run.expect()
    [message] = run.stderr.splitlines()
    assert "VkLayerSettingsCreateInfoEXT" in message and "budget" in message


def test_bad_values_leave_the_next_lower_one(sandbox):
    manifest = edit_manifest(sandbox, exit_code=11, log_level="loud")
    (sandbox.folder / "vk_layer_settings.txt").write_text("\noss_allocsan.exit_code = 256",
                                                          encoding="utf-16")
    run = sandbox.case(LEAK_CASE, exit_code="\x1b[2J", staks="all")
    run.expect(LEAK, status=11)

    line = manifest.read_text().split('"loud"')[0].count("\n") + 1
    for message in [f'{manifest}:{line}: log_level: bad value "loud" (allowed: error, warning',
                    'vk_layer_settings.txt:2: oss_allocsan.exit_code: bad value "256"',
                    r'VK_ALLOCSAN_EXIT_CODE: bad value "\x1b[2J"',
                    "VK_ALLOCSAN_STAKS: unknown setting; did you mean VK_ALLOCSAN_STACKS?"]:
        assert run.stderr.count(message) == 1, run.stderr


def test_settings_are_read_once_in_a_process(sandbox):
    run = sandbox.case("instances times=3", stacks="some")
    run.expect()
    assert len(lines_with(run.stderr, "VK_ALLOCSAN_STACKS")) == 1

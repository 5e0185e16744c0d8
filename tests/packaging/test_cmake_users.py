"""Another CMake project, outside the checkout, uses allocsan in each of the two ways."""

import json
import shutil

import pytest

from harness import paths
from packaging_helpers import build, call, files_below


def copy_consumer(folder):
    source = shutil.copytree(paths.REPO / "tests/packaging/consumer", folder / "source")
    shutil.copy(paths.REPO / "tests/example/example.c", source)
    shutil.copytree(paths.REPO / "tests/bench", source / "bench")
    return source


def make_repository(folder):
    """Holds the sources as they are now, committed or not. The tests are left out."""
    folder.mkdir()
    shutil.copy(paths.REPO / "CMakeLists.txt", folder)
    for name in "json", "layer", "scripts", "src":
        shutil.copytree(paths.REPO / name, folder / name)
    git = ["git", "-C", folder, "-c", "user.name=test", "-c", "user.email=test@example.invalid",
           "-c", "commit.gpgsign=false"]
    call(*git, "init", "--initial-branch=main")
    call(*git, "add", ".")
    call(*git, "commit", "--message=Snapshot")
    return folder.as_uri()


@pytest.fixture(scope="module")
def with_find_package(tmp_path_factory, prefix):
    folder = tmp_path_factory.mktemp("find_package")
    build(copy_consumer(folder), folder / "build", f"-DCMAKE_PREFIX_PATH={prefix}")
    return folder


@pytest.fixture(scope="module")
def with_fetch_content(tmp_path_factory):
    folder = tmp_path_factory.mktemp("fetch_content")
    build(copy_consumer(folder), folder / "build", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON",
          f"-DREPOSITORY={make_repository(folder / 'allocsan')}")
    return folder


@pytest.fixture(params=["with_find_package", "with_fetch_content"])
def consumer(request):
    return request.getfixturevalue(request.param)


def ctest(sandbox, consumer, name, *options):
    return sandbox.execute(["ctest", "--test-dir", consumer / "build", "--verbose",
                            "--no-tests=error", "--tests-regex", f"^{name}$", *options])


def test_a_correct_program_passes(sandbox, consumer):
    run = ctest(sandbox, consumer, "correct")
    assert run.status == 0, run.stdout


def test_a_finding_fails_the_test(sandbox, consumer):
    run = ctest(sandbox, consumer, "faulty")
    assert run.status != 0 and "destroy-without-allocator" in run.stdout


def test_settings_and_the_working_directory_apply(sandbox, consumer):
    run = ctest(sandbox, consumer, "tolerated")
    assert run.status == 0, run.stdout
    assert "object-leak" in (consumer / "source/tolerated.jsonl").read_text()


def test_arguments_arrive_unchanged_and_an_unchecked_program_fails(sandbox, consumer):
    run = ctest(sandbox, consumer, "without_vulkan")
    assert '[two words][][a;b][${x}"\\]' in run.stdout
    assert run.status != 0 and "nothing was checked" in run.stdout


def test_a_test_runs_only_in_its_configurations(sandbox, consumer):
    assert "object-leak" not in ctest(sandbox, consumer, "other_configuration").stdout
    assert "object-leak" in ctest(sandbox, consumer, "other_configuration", "-C", "Nightly").stdout


def test_the_target_is_the_tool(sandbox, consumer):
    assert call(paths.TOOL, "--version") in ctest(sandbox, consumer, "version").stdout


def test_a_subproject_adds_no_tests(with_fetch_content, with_find_package):
    def names(consumer):
        listing = call("ctest", "--test-dir", consumer / "build", "--show-only=json-v1")
        return [test["name"] for test in json.loads(listing)["tests"]]
    assert names(with_fetch_content) == names(with_find_package) != []


def test_a_subproject_changes_no_flags(with_fetch_content):
    commands = json.loads((with_fetch_content / "build/compile_commands.json").read_text())
    [command] = [entry["command"] for entry in commands if entry["file"].endswith("/example.c")]
    assert [word for word in command.split() if word.startswith("-")] == ["-o", "-c"]


def test_a_subproject_installs_and_packages_nothing(with_fetch_content, tmp_path):
    call("cmake", "--install", with_fetch_content / "build", "--prefix", tmp_path)
    assert files_below(tmp_path) == {"bin/correct"}
    assert not list(with_fetch_content.glob("build/CPack*"))

"""`cmake --install` gives a prefix that works wherever it is put."""

from harness import LAYER_NAME, paths
from packaging_helpers import assert_finds_the_example, assert_loads_only_from


def test_the_tool_finds_its_own_layer(each_loader, prefix):
    run = each_loader.execute([prefix / "bin/allocsan", "run", "--", paths.EXAMPLE],
                              env={"LD_DEBUG": "libs"})
    assert run.status == 1
    assert_finds_the_example(run)
    assert_loads_only_from(prefix, run)


def test_a_link_to_the_tool_works(sandbox, prefix):
    link = sandbox.folder / "allocsan"
    link.symlink_to(prefix / "bin/allocsan")
    assert_finds_the_example(sandbox.execute([link, "run", "--", paths.EXAMPLE]))


def test_the_loader_needs_only_xdg_data_dirs(each_loader, prefix):
    run = each_loader.execute([paths.EXAMPLE], env={
        "XDG_DATA_DIRS": f"{prefix}/share:/usr/share", "VK_INSTANCE_LAYERS": LAYER_NAME,
        "LD_DEBUG": "libs"})
    assert run.status == 0
    assert_finds_the_example(run)
    assert_loads_only_from(prefix, run)


def test_no_text_file_refers_to_the_build_or_to_the_first_place(prefix):
    texts = [*prefix.rglob("*.json"), *prefix.rglob("*.cmake")]
    assert texts
    for path in texts:
        for place in paths.BUILD, paths.REPO / "src", prefix.parent:
            assert str(place) not in path.read_text(), path

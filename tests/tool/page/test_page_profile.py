"""The timeline, the flame graph and the tables of the HTML page."""

import re

import pytest

from harness import MESA, mesa_version
from profiles import DRIVER_SCRIPT, EDITOR, GAME, KIB, calls, profile, sample, site
from records import frame, process, rows, start, summary
from views import BOXES, column, figures, share_of


def test_the_timeline_stacks_types_and_marks_frames_and_the_peak(open_page):
    page = open_page(GAME)
    assert page.text("#chart .peak") == "peak 100.0 KiB"
    assert page.texts("#chart .frame-axis text") == ["frames", "20"]
    assert page.text("#moment") == "100.0 KiB at 20 ms, frame 20"
    assert page.texts("#legend button") == ["VkBuffer 30.0 KiB", "VkPipeline 60.0 KiB",
                                            "VkSemaphore growing 10.0 KiB"]
    heights = page.evaluate(
        "[...document.querySelectorAll('.band')].map((band) => band.getBBox().height)")
    assert [round(100 * height / heights[0]) for height in heights] == [100, 70, 20]

    page.point_at(page.find("#chart"))
    assert page.text("#moment") == "32.0 KiB at 10 ms, frame 1"


def test_a_growing_type_is_announced_and_can_be_seen_alone(open_page):
    page = open_page(GAME)
    assert page.text(".growth p") == (
        "VkSemaphore keeps growing vkCreateSemaphore allocates in every frame. "
        "20.0 KiB is still live at the end, after 40 frames.")
    page.click(".growth button")
    assert page.texts(".band") == ["VkSemaphore"] and page.text(".peak") == "peak 20.0 KiB"
    page.click("#legend button", "VkSemaphore")
    assert len(page.texts(".band")) == 3


def test_small_types_share_a_band(open_page):
    page = open_page([start(), sample(1, 0, **{f"Vk{n}": n for n in range(1, 12)}), summary()])
    assert page.texts("#legend button")[:2] == ["Other types 6 B", "Vk4 4 B"]
    assert not page.texts(".frame-axis")


def test_the_flame_graph_zooms_and_changes_measure(open_page):
    page = open_page(GAME)
    assert [share_of(page, label) for label in ("VkPipeline", "VkBuffer", "draw")] == [.6, .3, .1]

    page.choose("#flame-order", "Call stack, from the outside in")
    page.click(BOXES, "load")
    assert page.texts(f"{BOXES} span")[:5] == ["game", "main", "load", "compile", "upload"]
    assert (share_of(page, "load"), share_of(page, "upload")) == (1, .33)
    assert "draw" not in page.texts(f"{BOXES} span")
    page.click("#flame-reset")
    assert share_of(page, "load") == .9

    page.choose("#flame-measure", "Bytes live at the end")
    assert page.texts(f"{BOXES} span") == ["game", "main", "draw",
                                           "vkCreateSemaphore (VkSemaphore)"]
    page.choose("#flame-measure", "Allocations")
    page.point_at(page.with_text(BOXES, "upload"))
    assert page.text("#flame-detail") == "upload in game: 900 allocations, 90.0% of all"


def test_the_flame_graph_joins_bare_frames_and_accounts_for_omitted_sites(open_page):
    frames = [frame(None, None, None, "libdriver.so")] * 3 + calls("main", "__libc_start_main")
    page = open_page([start(), profile(site("vkCreateImage", "VkImage", frames, at_peak=3 * KIB),
                                       peak=4 * KIB, omitted=7), summary()])
    assert page.texts(BOXES) == ["game 4.0 KiB", "VkImage 3.0 KiB", "[smaller sites] 1.0 KiB",
                                 "vkCreateImage 3.0 KiB", "[libdriver.so] 3.0 KiB", "main 3.0 KiB"]
    assert "7 smaller sites" in page.text("#sites-omitted")


def test_tables_sort_by_value_and_in_both_directions(open_page):
    page = open_page(GAME)
    assert column(page, "#site-table", 3) == ["60.0 KiB", "30.0 KiB", "10.0 KiB"]
    page.click("#site-table th button", "Allocations")
    assert column(page, "#site-table", 5) == ["900", "98", "2"]
    page.click("#site-table th button", "Allocations")
    assert column(page, "#site-table", 5) == ["2", "98", "900"]
    assert page.text("#site-table [aria-sort=ascending]") == "Allocations"
    page.click("#site-table th button", "Marks")
    assert column(page, "#site-table", 2) == ["growing every frame", "", ""]

    assert column(page, "#object-table") == ['VkPipeline "sky" 0x10', 'VkBuffer "mesh" 0x10']
    assert column(page, "#object-table", 2) == ["compile", "upload"]
    page.click("#by-type th button", "Object type")
    assert column(page, "#by-type") == ["VkBuffer", "VkPipeline", "VkSemaphore"]


def test_a_long_table_sorts_its_hidden_rows_too(open_page):
    page = open_page(GAME)
    assert column(page, "#by-command") == [f"vkCmd{n:02}" for n in range(12, 2, -1)]
    page.click("#by-command th button", "Peak")
    assert column(page, "#by-command")[0] == "vkCmd01"
    page.click("#by-command .more")
    assert len(column(page, "#by-command")) == 12


def test_sizes_read_as_on_the_terminal(open_page, tool):
    sizes = rows(a=1023, b=1024, c=1024 * 1024 - 51, d=5 << 30, e=1024 * 1024 - 52)
    records = [start(), summary(by_type=sizes)]
    printed = re.findall(r"^  [a-e] +(\S+ \w+)", tool("report", records).stdout, re.MULTILINE)
    assert len(printed) == 5 and column(open_page(records), "#by-type", 2) == printed


def test_each_process_has_its_own_profile(open_page):
    page = open_page(EDITOR, GAME, process(pid=3))
    assert page.text("h1") == "3 processes"
    assert column(page, "#process-table") == ["game pid 1", "game pid 3", "editor pid 2"]
    assert page.texts(BOXES)[0] == "game 100.0 KiB"

    page.choose("#process", "editor (pid 2)")
    assert page.texts(BOXES)[0] == "editor 512 B" and page.texts(".band") == ["VkImage"]
    assert column(page, "#site-table") == ["vkCreateImage VkImage, paint"]
    assert "Largest objects" not in page.texts("h2, nav a")

    page.click(".growth button")
    assert page.text("#process").startswith("game") and page.texts(".band") == ["VkSemaphore"]
    assert page.evaluate("document.querySelector('#process').selectedIndex") == 0


def test_the_layers_own_profile_is_drawn(open_page, sandbox):
    run = sandbox.case("frames frames=100 grow=1 spike=50", script=DRIVER_SCRIPT, profile="true")
    page = open_page(run.report_path)
    assert page.text(".growth strong") == "VkSemaphore keeps growing"
    assert figures(page)["Frames"] == "100"
    assert page.text(".peak") == f"peak {figures(page)['Peak']}"
    assert page.texts(f"{BOXES} span")[1] == "VkFence"


def test_zinks_semaphore_leak_is_on_the_first_screen(sandbox, display, request):
    if mesa_version() != (22, 3):
        pytest.skip("the leak is one of Mesa 22.3")
    env = {"DISPLAY": display, "MESA_LOADER_DRIVER_OVERRIDE": "zink", "GALLIUM_DRIVER": "zink",
           "LIBGL_ALWAYS_SOFTWARE": 1}
    run = sandbox.run_tool("glmark2 -s 64x64 -b build:nframes=140".split(), MESA,
                           ["--profile", "true"], env)
    page = request.getfixturevalue("open_page")(run.report_path)
    assert page.texts(".growth strong")[0] == "VkSemaphore keeps growing"
    assert "object-leak VkSemaphore" in page.texts(".finding")[0]
    assert page.find(".finding").rect["y"] < 500

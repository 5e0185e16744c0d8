"""The page of `allocsan report --format html`, as a person with a mouse or a keyboard uses it."""

import re

import pytest
from selenium.webdriver import Keys

from browser import Browser
from harness import MESA, mesa_version
from profiles import (DRIVER_SCRIPT, EDITOR, GAME, HOSTILE, HOSTILE_NAMES, KIB, WRONG_TYPES, calls,
                      profile, sample, site)
from records import finding, frame, process, record, rows, start, summary

BOXES = "#flame-graph .box"


@pytest.fixture(scope="module")
def chromium():
    browser = Browser()
    yield browser
    browser.driver.quit()


@pytest.fixture
def open_page(chromium, tool):
    """Whatever a test does, the page must log nothing and ask for nothing but itself."""
    path = tool.folder / "report.html"

    def open_report(*words, **window):
        run = tool("report", "--format", "html", "--output", path, *words)
        assert run.status != 2, run.stderr
        chromium.open(path, **window)
        return chromium

    yield open_report
    console, requests = chromium.take_console(), chromium.take_requests()
    assert console == []
    assert requests - {"data:,"} == {path.as_uri()}
    assert not chromium.texts("#needs-scripts")


def figures(page):
    return dict(zip(page.texts("#figures dt"), page.texts("#figures dd")))


def column(page, table, number=1):
    return page.texts(f"{table} td:nth-child({number})")


def share_of(page, label):
    return round(page.with_text(BOXES, label).rect["width"] / page.find(BOXES).rect["width"], 2)


def unfold_everything(page):
    while page.evaluate("document.querySelector('details:not([open])')"):
        page.driver.execute_async_script("""
            const folded = [...document.querySelectorAll("details:not([open])")];
            const toggled = folded.map((node) => new Promise((done) => node.ontoggle = done));
            folded.forEach((node) => node.open = true);
            Promise.all(toggled).then(() => arguments[0]());""")


def test_the_verdict_and_findings_come_first(open_page):
    page = open_page("--source-root", "/work space/game", GAME)
    assert (page.text("h1"), page.text("#verdict")) == ("game", "1 failing finding")
    assert figures(page) == {"Peak": "100.0 KiB", "Live at the end": "20.0 KiB",
                             "Allocations": "1,000", "Commands": "30", "Frames": "40"}
    assert page.texts("h2") == page.texts("nav a") == [
        "Findings", "Timeline", "Flame graph", "Sites", "Largest objects", "Totals"]
    assert page.texts("h3") == ["Application", "Implementation"]
    assert page.texts(".finding > summary")[0] == (
        'error object-leak VkBuffer "staging" in vkCreateBuffer (src/mesh.c:52, game) '
        "3 times · 1.5 KiB")


def test_parties_findings_and_stacks_unfold(open_page):
    page = open_page(GAME)
    assert not page.texts(".stack") and "wrong-thread" not in page.texts(".rule")
    page.click(".finding > summary")
    page.find(".finding .stack")
    assert page.texts(".stack li") == ["upload /work space/game/src/mesh.c:52",
                                       "main /work space/game/src/main.c:7"]
    assert "Fix: destroy it." in page.text(".finding .body")
    page.click("#party-implementation > summary")
    page.find("#party-implementation .finding")
    assert "wrong-thread" in page.texts(".rule")


def test_findings_are_filtered_by_text_party_and_kind(open_page):
    page = open_page(GAME)
    for text, rules in [("LOAD_font", ["live-at-exit"]), ("libdriver", ["wrong-thread"]),
                        ("staging vkCreateBuffer", ["object-leak"]), ("(.*", [])]:
        page.find("#filter-text").send_keys(Keys.CONTROL, "a", Keys.NULL, text)
        assert page.texts(".rule") == rules
        assert page.text("#findings-shown") == f"{len(rules)} of 4"
    assert page.text("#parties") == "No finding matches the filter."
    page.find("#filter-text").send_keys(Keys.CONTROL, "a", Keys.NULL, Keys.BACKSPACE)

    for kind, rules in [("Errors", ["object-leak", "wrong-thread"]),
                        ("Failing the run", ["object-leak"]), ("Information", ["live-at-exit"])]:
        page.choose("#filter-kind", kind)
        assert page.texts(".rule") == rules
    page.choose("#filter-kind", "Suppressed")
    assert '"known"' in page.text(".finding")
    page.choose("#filter-kind", "All severities")
    page.choose("#filter-party", "Implementation")
    assert page.texts(".rule") == ["wrong-thread"]


def test_thousands_of_findings_come_in_portions_and_all_are_searched(open_page):
    page = open_page(process(*(finding(n, name=f"mesh-{n}-") for n in range(1, 2001))))
    assert len(page.texts(".finding")) == 50
    page.click("#parties .more")
    assert len(page.texts(".finding")) == 100
    page.find("#filter-text").send_keys("mesh-1999-")
    assert '"mesh-1999-"' in page.text(".finding")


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


def test_the_keyboard_alone_reaches_everything(open_page):
    page = open_page(GAME)

    def tab_to(selector):
        for _ in range(40):
            page.press(Keys.TAB)
            if page.evaluate("document.activeElement.matches(arguments[0])", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    page.press("/", "font")
    assert page.texts(".rule") == ["live-at-exit"]
    tab_to(".finding > summary")
    page.press(Keys.ENTER)
    assert "load_font" in page.find(".finding .stack").text

    tab_to("#chart")
    for key, moment in (Keys.LEFT, "32.0 KiB"), (Keys.HOME, "10.0 KiB"), (Keys.END, "20.0 KiB"):
        page.press(key)
        assert page.find("#chart").get_attribute("aria-valuetext").startswith(moment)
    page.press(Keys.TAB, Keys.SPACE)
    assert page.texts(".band") == ["VkBuffer"]

    tab_to(BOXES)
    page.press(Keys.DOWN, Keys.RIGHT, Keys.DOWN, Keys.ENTER)
    assert page.text(".box:focus") == "vkCreateBuffer 30.0 KiB" and share_of(page, "upload") == 1
    page.press(Keys.ESCAPE, Keys.ESCAPE)
    assert share_of(page, "upload") == .3

    page.press(Keys.TAB, Keys.ENTER)
    assert column(page, "#site-table")[0].startswith("vkCreateBuffer")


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


def test_processes_beyond_those_kept_are_admitted(open_page):
    page = open_page([each for pid in range(1, 41) for each in process(pid=pid)])
    assert page.text("#processes-omitted").startswith("Only 32 of 40 processes")


def test_without_a_profile_the_page_says_how_to_get_one(open_page):
    page = open_page(process(finding(), by_type=rows(VkBuffer=5)))
    assert page.texts("h2") == ["Findings", "No profile was recorded", "Totals"]
    assert "--profile true" in page.text("#no-profile")


def test_an_empty_report_is_no_pass(open_page):
    page = open_page([])
    assert page.texts("#verdict, h2") == ["Nothing was checked"] * 2


def test_a_killed_process_keeps_its_timeline_and_claims_no_totals(open_page):
    page = open_page([start(), sample(5, 0, VkBuffer=2 * KIB)])
    assert figures(page) == {"Peak": "2.0 KiB"}
    assert "ended early" in page.text("#warnings") and "no flame graph" in page.text("#no-sites")
    assert page.texts("h2") == ["Findings", "Timeline"]


def test_a_sweep_shows_its_totals_and_how_to_reproduce(open_page):
    totals = record("sweep", 9, sites=12, runs=12, crashed=2, hung=1)
    page = open_page([finding(pid=9, reproduce="allocsan run --oom-at 7 -- game"), totals])
    assert figures(page) == {"Sites swept": "12 of 12", "Crashed or hung": "3"}
    page.click(".finding > summary")
    assert page.find(".finding pre").text == "allocsan run --oom-at 7 -- game"


def test_hostile_names_stay_text(open_page):
    page = open_page(HOSTILE_NAMES)
    unfold_everything(page)
    shown = HOSTILE.replace("\n", r"\x0a").replace("\x1b", r"\x1b").replace("\u202e", r"\u202e")
    for selector in (".rule", ".finding .stack", ".finding pre", ".growth", "#legend", "#warnings",
                     "#flame-graph", "#site-table .stack", "#object-table", "#by-type"):
        assert shown in page.text(selector), selector
    assert "__proto__ 3 B" in page.texts("#legend button")
    assert page.evaluate("document.images.length") == 0


def test_fields_of_the_wrong_type_break_nothing(open_page):
    page = open_page(WRONG_TYPES)
    for index in 0, 1:
        page.choose("#process", page.evaluate(f"process.options[{index}].text"))
        unfold_everything(page)
        assert not re.search(r"NaN|undefined|null|Infinity|\[object", page.text("body"))


@pytest.mark.parametrize("records", [GAME + EDITOR, HOSTILE_NAMES, []],
                         ids=["plain", "long-names", "empty"])
def test_a_narrow_window_does_not_scroll_sideways(open_page, records):
    page = open_page(records, width=360)
    unfold_everything(page)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


# For each piece of text, its colour and the page's backgrounds painted on a canvas.
CONTRASTS = """
    const canvas = document.createElement("canvas").getContext("2d", { willReadFrequently: true });
    function luminanceAfter(colour) {
        canvas.fillStyle = colour;
        canvas.fillRect(0, 0, 1, 1);
        const [r, g, b] = [...canvas.getImageData(0, 0, 1, 1).data].map((byte) => byte / 255)
            .map((c) => c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4);
        return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
    }
    function background(node) {
        if (node.parentElement)
            background(node.parentElement);
        return luminanceAfter(getComputedStyle(node).backgroundColor);
    }
    return [...document.body.querySelectorAll(":not(:disabled)")]
        .filter((node) => node.checkVisibility() && node.firstChild?.nodeValue?.trim())
        .map((node) => {
            const style = getComputedStyle(node);
            const ink = node instanceof SVGElement ? style.fill : style.color;
            return [node.textContent, background(node), luminanceAfter(ink)];
        });
"""


@pytest.mark.parametrize("scheme", ["light", "dark"])
def test_all_text_has_the_contrast_that_wcag_asks_for(open_page, scheme):
    page = open_page(GAME, scheme=scheme)
    unfold_everything(page)
    pieces = page.driver.execute_script(CONTRASTS)
    assert len(pieces) > 100
    ratios = [(text, back / ink if scheme == "light" else ink / back) for text, back, ink in pieces]
    assert [(text, ratio) for text, ratio in ratios if ratio < 4.5] == []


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

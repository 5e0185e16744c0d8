"""The verdict and the findings of `allocsan report --format html`."""

from selenium.webdriver import Keys

from profiles import GAME
from records import finding, process, record
from views import figures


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


def test_a_sweep_shows_its_totals_and_how_to_reproduce(open_page):
    totals = record("sweep", 9, sites=12, runs=12, crashed=2, hung=1)
    page = open_page([finding(pid=9, reproduce="allocsan run --oom-at 7 -- game"), totals])
    assert figures(page) == {"Sites swept": "12 of 12", "Crashed or hung": "3"}
    page.click(".finding > summary")
    assert page.find(".finding pre").text == "allocsan run --oom-at 7 -- game"

"""The HTML page without a mouse, on a narrow screen, and for weak eyes."""

import pytest
from selenium.webdriver import Keys

from profiles import EDITOR, GAME, HOSTILE_NAMES
from views import BOXES, column, share_of, unfold_everything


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

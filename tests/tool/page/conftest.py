import pytest

from browser import Browser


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

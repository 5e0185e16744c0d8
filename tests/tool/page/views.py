"""What the parts of the page show."""

BOXES = "#flame-graph .box"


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

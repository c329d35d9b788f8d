"""The pages in a real browser."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from revmgmt import advise_sales
from revmgmt.retail import list_report
from tests.retail.test_price_list import PROBLEM, item
from tests.sales.test_exports import EXPORTS, SHOPIFY
from tests.support import EXAMPLES

MARKUP = ["<img src=x onerror=alert(1)>", "</script><b>bold</b>", "a & b <!--"]


@pytest.fixture(scope="module")
def browser():
    if not (path := shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")):
        pytest.skip("Chromium is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def visit(browser):
    """Opens a file. An error, a dialog or a request for anything else fails the test."""
    page, troubles = browser.new_page(), []
    for event in ("pageerror", "dialog", "console"):
        page.on(event, lambda trouble: troubles.append(trouble))
    page.on("request", lambda request: request.is_navigation_request() or troubles.append(request.url))

    def go(path):
        page.goto(path.as_uri())
        return page

    yield go
    page.close()
    assert troubles == []


def labels(page):
    return page.locator("#rows td:first-child").all_text_contents()


def test_the_price_list_sorts_searches_and_explains(cli, write, tmp_path, visit):
    items = [item(name, 60, [2 + 3 * rank] * 3) for rank, name in enumerate(MARKUP)]
    sales = pd.concat([*items, item("wrong", 60, [30, 30, 1]), item("gone", 60, [25, 25, 0])])
    files = (
        "--sales",
        write("s.csv", sales.to_csv(index=False)),
        "--config",
        write("p.yaml", repr({**PROBLEM, "warning": "<i>mind</i>"})),
    )
    assert cli("advise", "markdown", *files, "--out", "out").status == 1
    page = visit(tmp_path / "out/report.html")
    assert (
        labels(page)[0] == MARKUP[0]
        and "of 5" in page.inner_text(".totals")
        and "<i>mind</i>" in page.inner_text("body")
    )
    assert "less than expected" in page.inner_text("#item") and page.locator("#item polyline").count() == 2
    # The plan ends with the stock that its sell-through leaves, on an axis from 0 at 230 to the 50 units at 35.
    end = float(page.locator("#item polyline").nth(1).get_attribute("points").split(",")[-1])
    assert (230 - end) / 195 == pytest.approx(1 - pd.read_csv("out/price_list.csv").sell_through[0], abs=0.002)
    page.get_by_role("button", name="Stock").click()
    assert labels(page)[:3] == MARKUP
    page.get_by_role("button", name="Stock").click()
    assert labels(page)[-3:] == MARKUP[::-1]
    for wanted, said in (("wrong", "stock left is -11"), ("gone", "sold out"), ("<B>", MARKUP[1])):
        page.fill("#search", wanted)
        page.click("#rows tr")
        assert len(labels(page)) == 1 and said in page.inner_text("#item")
    assert page.locator("#rows b, #rows img, #item b, i").count() == 0


def test_ten_thousand_items_are_drawn_a_page_at_a_time(write, visit):
    prices = advise_sales(write("s.csv", item("a", 60, [4, 4, 4]).to_csv(index=False)), "markdown", PROBLEM)
    many = prices.details.iloc[[0] * 10_000].assign(id=[f"sku {i}" for i in range(10_000)], style=lambda rows: rows.id)
    page = visit(write("report.html", list_report.render(replace(prices, details=many))))
    assert page.inner_text("#count") == "50 of 10,000 shown"
    page.fill("#search", "sku 9999")
    assert labels(page) == ["sku 9999"]


def test_a_style_has_one_row_which_shows_its_sizes(cli, tmp_path, visit):
    orders, *products = (EXPORTS / name for name in SHOPIFY)
    files = "--sales", orders, *(word for path in products for word in ("--products", path))
    cli("advise", "markdown", *files, "--until", "2025-05-25", "--elasticity", -2, "--out", "out")
    page = visit(tmp_path / "out/report.html")
    assert len(labels(page)) == 4
    page.fill("#search", "coat-m")
    page.click("#rows tr")
    assert labels(page) == ["canal-coat"] and page.inner_text("#rows td:nth-child(2)") == "40"
    assert page.locator("#sizes td:nth-child(2)").all_text_contents() == ["10", "20", "10"]


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        (["markdown", "--sales", EXAMPLES / "sales.csv"], "cover_rule"),
        (["make-to-order", "--config", EXAMPLES / "buying.yaml"], "cost_blind"),
    ],
)
def test_a_backtests_page_leads_with_its_verdict(cli, tmp_path, visit, arguments, said):
    found = cli("backtest", *arguments, "--out", "out", "--json").json
    page = visit(tmp_path / "out/report.html")
    assert page.inner_text(".answer") == found["verdict"] and said in page.inner_text("table")
    assert page.evaluate("document.images[0].naturalWidth") > 500

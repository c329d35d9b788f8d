"""The pages in a real browser."""

import shutil
from dataclasses import replace

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright

from revmgmt import advise_sales
from revmgmt.retail import list_page
from tests.retail.test_price_list import PROBLEM, item
from tests.sales.test_exports import EXPORTS, SHOPIFY
from tests.support import EXAMPLES, HOTEL, SHOP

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
    assert labels(page)[0] == MARKUP[0] and "of 5" in page.inner_text("#changes")
    assert "<i>mind</i>" in page.inner_text("body")
    assert "more than waiting" in page.inner_text("#item .answer") and page.locator("#item polyline").count() == 2
    # The plan ends with the stock that its sell-through leaves, on an axis from 0 at 150 to the 50 units at 30.
    end = float(page.locator("#item polyline").nth(1).get_attribute("points").split(",")[-1])
    assert (150 - end) / 120 == pytest.approx(1 - pd.read_csv("out/price_list.csv").sell_through[0], abs=0.002)
    page.get_by_role("button", name="Stock").click()
    assert labels(page)[:3] == MARKUP and labels(page)[-1] == "wrong"
    page.get_by_role("button", name="Stock").click()
    assert labels(page)[1:4] == MARKUP[::-1]
    for wanted, said in (("wrong", "stock left is -11"), ("gone", "sold out"), ("<B>", MARKUP[1])):
        page.fill("#search", wanted)
        page.click("#rows tr")
        assert len(labels(page)) == 1 and said in page.inner_text("#item")
    assert page.locator("#rows b, #rows img, #item b, i").count() == 0


def test_ten_thousand_items_are_drawn_a_page_at_a_time(write, visit):
    prices = advise_sales(write("s.csv", item("a", 60, [2, 2, 2]).to_csv(index=False)), "markdown", PROBLEM)
    many = prices.details.iloc[[0] * 10_000].assign(id=[f"sku {i}" for i in range(10_000)], style=lambda rows: rows.id)
    page = visit(write("report.html", list_page.render(replace(prices, details=many))))
    assert page.inner_text("#count") == "50 of 10,000 shown"
    page.fill("#search", "sku 9999")
    assert labels(page) == ["sku 9999"]
    page.fill("#search", "sku 99")
    page.keyboard.press("Enter")
    page.keyboard.press("Shift+K")
    assert page.reload() and page.inner_text("#changes dd") == "9,889 of 10,000"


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


def total(page, name):
    return float(page.inner_text(f"#{name} dd").split()[0].replace(",", "").rstrip("%"))


def saved(page, key=None):
    with page.expect_download() as download:
        page.keyboard.press(key) if key else page.click("#save")
    download.value.save_as("decisions.csv")
    return "--decisions", "decisions.csv"


def test_decisions_move_the_totals_survive_a_reload_and_reach_the_export(cli, tmp_path, visit):
    summary = cli("advise", "markdown", *SHOP, "--budget", 50_000, "--out", "out", "--json").json
    table, options = pd.read_csv("out/price_list.csv").set_index("id"), pd.read_csv("out/options.csv")
    page = visit(tmp_path / "out/report.html")
    assert (total(page, "revenue"), total(page, "cost")) == (round(summary["value"]), round(summary["markdown_cost"]))
    first, second, third = labels(page)[:3]
    for key in ("a", "k", "ArrowLeft", "ArrowDown", "k", "u"):
        page.keyboard.press(key)
    lower = options[options.price < options.id.map(table.price)].groupby("id").price.max()
    prices = table.price.mask(table["style"] == second, table.current_price).mask(table["style"] == third, lower)
    chosen = options[options.price == options.id.map(prices)].set_index("id").loc[table.index]
    received = table.sold + table.stock

    page.reload()
    assert page.locator("#rows td:last-child").all_text_contents()[:4:3] == ["✓ accepted", "to decide"]
    assert total(page, "revenue") == pytest.approx(chosen.value.sum(), abs=1.5) != summary["value"]
    assert total(page, "margin") == pytest.approx(chosen.value.sum() - table.cost @ table.stock, abs=1.5)
    assert total(page, "through") == pytest.approx(100 * chosen.sell_through @ received / received.sum(), abs=0.06)
    assert total(page, "cost") == pytest.approx((table.current_price - prices) @ table.stock, abs=0.5)
    page.select_option("#filter", "Overruled")
    assert labels(page) == [second, third]
    found = cli("export", "out", "--to", "shopify", *saved(page), "--out", "shop", "--json").json
    imports = pd.read_csv("shop/import.csv").set_index("Variant SKU")
    assert imports["Variant Price"].to_dict() == prices[prices != table.current_price].to_dict()
    assert found["overruled"] == 8 and first in set(imports.Handle)

    page.select_option("#filter", "All")
    page.click("#accept-all")
    assert page.locator(".over").count() == 0
    page.locator("#options tr").last.click()
    assert "too much" in page.inner_text("#cost")


def test_any_label_comes_back_from_the_saved_file_on_a_narrow_screen(cli, write, tmp_path, visit):
    names = [*MARKUP, "=1+1", "-5", "007", 'a "b", c', "Größe; 1", "# 1", "Total"]
    sales = pd.concat([item(name, 60, [2] * 3) for name in names])
    files = "--sales", write("s.csv", sales.to_csv(index=False)), "--config", write("p.yaml", repr(PROBLEM))
    assert cli("advise", "markdown", *files, "--out", "out", "--json").json["changes"] == len(names)
    page = visit(tmp_path / "out/report.html")
    page.set_viewport_size({"width": 380, "height": 700})
    page.click("#rows tr")
    assert page.locator("#rows #options").is_visible() and page.evaluate("document.body.scrollWidth") <= 380
    page.click("#keep-all")
    assert cli("export", "out", "--to", "csv", *saved(page, "s"), "--json").json["overruled"] == len(names)
    assert '"\'=1+1"' in (tmp_path / "decisions.csv").read_text()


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


def test_a_hotel_s_page_speaks_of_rooms_and_its_choices_reach_the_export(cli, tmp_path, visit):
    cli("advise", "reversible", *HOTEL, "--out", "list")
    page, table = visit(tmp_path / "list/report.html"), pd.read_csv("list/price_list.csv")
    assert labels(page) == table.id[:50].tolist()
    page.fill("#search", night := table.id[table.price != table.current_price].iloc[10])
    page.click("#rows tr")
    assert "rooms" in page.inner_text("#item") and page.locator("#item polyline").count() >= 3
    for word in ("markdown", "style", "item", "sell-through", "stock", "unit"):
        assert word not in page.inner_text("body").lower().split("notes")[0], word
    page.keyboard.press("k")
    page.fill("#search", table.id[table.current_price.isna()].iloc[0])
    page.click("#rows tr")
    assert not {"nan", "null", "undefined"} & set(page.inner_text("body").lower().split())
    page.keyboard.press("k")
    cli("export", "list", "--to", "csv", *saved(page), "--out", "files")
    assert set(pd.read_csv("files/import.csv").id) == set(table.id[table.price != table.current_price]) - {night}

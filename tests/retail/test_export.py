"""Import files, tried on shops that behave as each system says that it does."""

import os

import pandas as pd
import pytest

import revmgmt as rm
from tests.retail.test_price_list import PROBLEM, item
from tests.sales.test_exports import EXPORTS
from tests.support import public_file

PRICES = ["Variant Price", "Variant Compare At Price"]
OPTIONS = [f"Option{number} Value" for number in (1, 2, 3)]


def text(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False)


def into_shopify(shop, file):
    """At its harshest: a product that the file names keeps only the file's variants, and is active unless told."""
    assert {"Handle", "Title", "Option1 Name", "Option1 Value"} <= set(file)
    assert (file.drop_duplicates("Handle")[["Title", "Option1 Name"]] != "").all(axis=None)
    keys = ["Handle", *shop.columns.intersection(OPTIONS)]
    named = shop[shop.Handle.isin(file.Handle)].reset_index()
    new = file.reindex(columns=[*dict.fromkeys([*file, *keys])], fill_value="").merge(named[[*keys, "index"]], on=keys)
    assert len(new) == len(file) == len(named)
    shop = shop.copy()
    if "Status" in shop:
        shop.loc[named["index"], "Status"] = "active"
    shop.loc[new["index"], list(file)] = new[list(file)].to_numpy()
    return shop


@pytest.fixture
def listed(cli):
    def run(orders, *products, more=()):
        files = "--sales", EXPORTS / orders, *(word for name in products for word in ("--products", EXPORTS / name))
        cli("advise", "markdown", *files, "--until", "2025-05-25", "--elasticity", -2, "--out", "list", *more)
        return pd.read_csv("list/price_list.csv").set_index("id")

    return run


@pytest.fixture
def export(cli, write):
    def run(to, decisions=None, *more):
        given = ("--decisions", write("d.csv", f"id,price\n{decisions}")) if decisions is not None else ()
        return cli("export", "list", "--to", to, *given, "--out", "shop", "--json", *more)

    return run


def test_shopify_gets_whole_products_and_the_undo_restores_the_shop(listed, export):
    table = listed("shopify_orders.csv", "shopify_inventory.csv", "shopify_products.csv")
    own = {"SHIRT-M": 54.5, "JUMPER-S": 60, "DRESS-S": 80, "DRESS-M": 80, "DRESS-L": 80}
    found = export("shopify", "".join(f"{name},{price}\n" for name, price in own.items())).json
    wanted, shop = pd.Series(table.price.to_dict() | own), text(EXPORTS / "shopify_products.csv")
    after = into_shopify(shop, imports := text("shop/import.csv"))
    price, compared = (pd.to_numeric(after.set_index("Variant SKU")[name])[wanted.index] for name in PRICES)
    assert price.tolist() == wanted.tolist() and found["changes"] == (wanted != table.current_price).sum()
    assert compared.fillna(price).tolist() == table.regular_price.tolist() and not (compared <= price).any()
    assert "meadow-dress" not in set(imports.Handle) and into_shopify(after, text("shop/undo.csv")).equals(shop)


def test_a_real_shops_products_come_back_whole(write):
    shop = text(public_file("shopify_products.csv")).query("`Variant Price` != ''")
    stock = "sku,stock\n" + "".join(f'"{sku}",30\n' for sku in shop["Variant SKU"].unique() if sku)
    options = rm.SalesOptions(products=[public_file("shopify_products.csv"), write("s.csv", stock)], every="week")
    sales = rm.read_sales(public_file("shopify_orders.csv"), options)
    found = rm.export_prices(rm.advise_sales(sales, "markdown", until="2023-06-25", elasticity=-2), "shopify")
    after = into_shopify(shop, found.imports)
    assert found.summary["changes"] > 500 and after.drop(columns=PRICES).equals(shop.drop(columns=PRICES))
    assert (after["Variant Price"].astype(float) <= shop["Variant Price"].astype(float)).all()
    assert into_shopify(after, found.undo).equals(shop)


def test_woocommerce_gets_sale_prices_without_the_dates_of_an_old_sale(listed, export, write):
    products = text(EXPORTS / "woocommerce_products.csv").assign(**{"Date sale price ends": [""] * 4 + ["2025-06-30"]})
    listed("woocommerce_orders.csv", write("p.csv", products.to_csv(index=False)))
    assert export("woocommerce", "HOOD-S,60\nHOOD-M,45\nHOOD-L,60\nCAP,22\n").json["changes"] == 2
    assert list(text("shop/import.csv")) == ["ID", "SKU", "Date sale price ends", "Sale price", "Regular price"]
    assert text("shop/import.csv").to_numpy().tolist() == [
        ["12", "HOOD-M", "", "45.00", "60.00"],
        ["20", "CAP", "", "", "22.00"],
    ]
    assert text("shop/undo.csv").to_numpy()[:, 2:].tolist() == [["", "", "60.00"], ["2025-06-30", "16.00", "20.00"]]


def test_square_gets_its_own_rows_without_the_stock_from_a_file_saved_in_germany(listed, export, write):
    library = pd.read_csv(EXPORTS / "square_library.csv").assign(**{"Price Market": [None, 28, None, None, None]})
    table = listed("square_items.csv", write("p.csv", library.to_csv(index=False, sep=";", decimal=",")))
    decided = table.current_price.to_dict() | {"TOTE-S": 24.5, "Candle": 8}
    run = export("square", "".join(f"{name},{price}\n" for name, price in decided.items()))
    imports = text("shop/import.csv")
    assert dict(zip(imports.Token, imports.Price, strict=True)) == {
        "TOKEN0002": "24.50",
        "TOKEN0003": "40.00",
        "TOKEN0004": "8.00",
    }
    assert not imports.filter(like="Quantity").size and "'Price Market'" in run.err
    assert imports["Price Market"][0] == "28.00" and text("shop/undo.csv").Price.tolist() == ["30.00", "40.00", "10.00"]


def test_what_a_system_needs_is_named(listed, export, write):
    listed("shopify_orders.csv", "shopify_inventory.csv")
    for to, said in (("shopify", "Products → Export"), ("woocommerce", "WooCommerce"), ("square", "Export Library")):
        export(to).refused(said, "--products")
    export("shopfy").refused("Did you mean 'shopify'")
    products = text(EXPORTS / "shopify_products.csv")
    for lacking, said in (
        (products.drop(columns="Option1 Name"), "'Option1 Name'"),
        (products[:3], "not in the shop's"),
    ):
        listed("shopify_orders.csv", "shopify_inventory.csv", write("p.csv", lacking.to_csv(index=False)))
        export("shopify").refused(said, "--products")
    assert not os.path.exists("shop")


def test_bad_decisions_are_refused_with_their_row(listed, export, cli):
    listed("shopify_orders.csv", "shopify_inventory.csv", "shopify_products.csv", more=("--budget", 5000))
    for row, said in {
        "SHRIT-M,48": "Did you mean 'SHIRT-M'",
        "harbour-shirt,48": "It is a style",
        "SHIRT-M,4.80": "slip",
        "SHIRT-M,480": "slip",
        "SHIRT-M,84": "slip",
        "SHIRT-M,0": "not a price",
        "SHIRT-M,#N/A": "no price",
        "SHIRT-M,4o": "not a number",
        "SHIRT-S,50": "another price",
    }.items():
        export("csv", f"SHIRT-S,48\n{row}\n").refused("d.csv, line 3", said)
    assert "over the budget" in export("csv", "COAT-M,4.80\nDRESS-S,8\n", "--as-typed").err
    assert export("csv", "").json["changes"] == export("csv").json["changes"]
    cli("export", "nowhere", "--to", "csv").refused("nowhere", "does not exist")
    cli("export", "shop", "--to", "csv").refused("not the folder of a price list")


def test_an_edited_list_counts_only_as_decisions_and_ids_stay_exact(cli, write, export):
    names = ["007", "=SUM(A1)", "1e5", "Größe"]
    sales = write("s.csv", pd.concat([item(name, 59.99, [2] * 3) for name in names]).to_csv(index=False))
    cli("advise", "markdown", "--sales", sales, "--config", write("p.yaml", repr(PROBLEM)), "--out", "list")
    assert "whole cents" in export("csv").err
    assert text("shop/import.csv").to_numpy().tolist() == [
        [name, "47.99", "59.99"] for name in ["007", "'=SUM(A1)", *names[2:]]
    ]
    export("csv", "7,40\n").refused("zeros off '007'")
    write(
        "list/price_list.csv", text("list/price_list.csv").assign(price=["40", "41", "42", "59.99"]).to_csv(index=False)
    )
    export("csv").refused("price_list.csv", "--decisions")
    assert export("csv", None, "--decisions", "list/price_list.csv").json["changes"] == 3
    os.remove("list/price_list.csv")
    pd.DataFrame({"ID": ["007", "'=SUM(A1)", *names[2:]], "Price": 49.5}).to_excel("d.xlsx", index=False)
    assert rm.export_prices("list", "csv", "d.xlsx").changes.price.tolist() == [49.5] * 4
    assert rm.export_prices("list", "csv", {"007": 45}).changes.price.tolist() == [45, 47.99, 47.99, 47.99]

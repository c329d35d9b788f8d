from pathlib import Path

import pytest

import revmgmt

ROOT = Path(__file__).parents[1]
DEFAULT = ROOT / "configs" / "default.yaml"
PLANT = ROOT / "configs" / "plant.yaml"
EXAMPLES = ROOT / "configs" / "examples"
SHOP = (
    *("--sales", EXAMPLES / "shop_orders.csv", "--products", EXAMPLES / "shop_products.csv"),
    *("--until", "2026-06-28", "--elasticity", -2),
)
HOTEL = "--sales", EXAMPLES / "hotel_bookings.csv", "--products", EXAMPLES / "hotel_rooms.csv"
CASES = ROOT / "tests" / "cases"
MODELS = ("markup", "markdown", "reversible")
NON_PRODUCT = "1 + 0.8 * sin(2 * pi * (k / 0.3 + t))"


def _load(path, changes):
    return revmgmt.load_problem(path, {key.replace("__", "."): value for key, value in changes.items()})


def default(**changes):
    """The default pricing instance; `demand__season=1` sets demand.season."""
    return _load(DEFAULT, changes)


def plant(**changes):
    return _load(PLANT, changes)


def public_file(name):
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"{name} belongs to its publisher and is not in the repository")
    return path

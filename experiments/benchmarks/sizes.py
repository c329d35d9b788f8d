"""A plant that uses 5,000 tonnes a month, as whole commands against a small `solve`."""

from __future__ import annotations

import json
import tempfile
from collections.abc import Iterator
from pathlib import Path

from experiments.benchmarks.measure import Row, command, within
from revmgmt import CostChain
from revmgmt.bundled import CONFIGS

COPPER = CostChain.matching(mean=6515.7, deviation=2300, persistence=0.98, states=25, floor=1211.8)  # as from 2004 on
PLANT = {
    "discount": 0.995,
    "cost": {"levels": COPPER.levels.tolist(), "transition": COPPER.transition.tolist()},
    "demand": {"noise": {"mean": 5000, "sd": 1200}},
    "orders": {"lead_time": 2, "minimum": 2000, "multiple": 500},
    "inventory": {"holding": 180, "backlog": 1800, "max_order_up_to": 30_000},
}
_LOST = "inventory={holding: 180, lost_sale: 20000}"
CASES = {
    "5,000 tonnes a month at a constant cost": (["cost=9000"], 3),
    "the same, at a cost that moves like copper's": ([], 10),
    "that, with lost sales": ([_LOST], 15),
    "that, with a lead time of 8, by a capped base stock": ([_LOST, "orders.lead_time=8"], None),
}


def rows() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as scratch:
        (plant := Path(scratch, "plant.yaml")).write_text(json.dumps(PLANT))

        def solved(config: Path, settings: list[str]) -> float:
            given = "--config", str(config), "--out", f"{scratch}/out", *(f"--set={each}" for each in settings)
            return min(command("solve", "make-to-order", *given).time for _ in range(3))

        for name, (settings, most) in CASES.items():
            yield within(
                name, "a small `solve`", solved(plant, settings), solved(CONFIGS / "starters/inventory.yaml", []), most
            )

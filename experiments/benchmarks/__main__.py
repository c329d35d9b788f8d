"""python -m experiments.benchmarks [GROUP...]. Each group rewrites its part of results/benchmarks.md."""

from __future__ import annotations

import os
import platform
import re
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from revmgmt.errors import one_of

GROUPS = {
    "pricing": "Pricing",
    "learning": "Uncertain demand",
    "make_to_order": "Make-to-order",
    "terms": "Order terms",
    "sizes": "A buyer's own quantities",
    "fitting": "Fitting demand",
    "price_list": "Price lists",
    "commands": "Commands",
    "catalogue": "Catalogues",
}
HEADER = "| Work | Against | Ours | Theirs | Ratio | Goal | Met |\n|---|---|--:|--:|--:|--:|---|"
TABLE = Path(__file__).parents[2] / "results" / "benchmarks.md"


def main() -> None:
    chosen = [one_of(name, GROUPS, "group") for name in sys.argv[1:]] or list(GROUPS)
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    packages = ", ".join(
        f"{name} {version(name)}" for name in ("numba", "numpy", "scipy", "quantecon", "mdpsolver", "pyfixest")
    )
    lines = [
        "# Benchmarks\n",
        f"Written by `make bench` on {processor[1] if processor else platform.machine()}, {os.cpu_count()} cores, with",
        f"Python {platform.python_version()}, {packages}.",
        "[docs/performance.md](../docs/performance.md) gives the method. A ratio with a goal of ≥ is theirs over ours.",
    ]
    parts = dict(re.findall(r"^## (.*)\n\n((?:\|.*\n)+)", TABLE.read_text(encoding="utf-8"), re.MULTILINE))
    for name in chosen:
        print(f"\n## {GROUPS[name]}\n\n{HEADER}", flush=True)
        parts[GROUPS[name]] = f"{HEADER}\n"
        for row in import_module(f"experiments.benchmarks.{name}").rows():
            print(line := f"| {' | '.join(row.cells())} |", flush=True)
            parts[GROUPS[name]] += f"{line}\n"
        tables = [f"\n## {title}\n\n{parts[title]}" for title in GROUPS.values() if title in parts]
        TABLE.write_text("\n".join(lines) + "\n" + "".join(tables), encoding="utf-8")


if __name__ == "__main__":
    main()

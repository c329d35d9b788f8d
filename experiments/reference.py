"""The committed results of `reproduce` against a fresh run: python -m experiments.reference check|update."""

from __future__ import annotations

import shutil
import sys
from pathlib import Path

import pandas as pd

RESULTS = Path(__file__).parents[1] / "results"
FOLDERS = {"chapter5": RESULTS / "reference", "literature": RESULTS / "reference" / "literature"}
LARGEST_TABLE = 200  # rows; the tables of single samples are left out, and their averages kept
TOLERANCE = 1e-6  # the forward differences of test (b) lose six digits


def kept_files(folder: Path) -> list[Path]:
    tables = [file for file in folder.glob("*.csv") if len(pd.read_csv(file)) <= LARGEST_TABLE]
    return sorted([*tables, *folder.glob("*.png")])


def drift(fresh: Path, reference: Path) -> list[str]:
    """What differs: a file on one side only, or a table beyond the tolerance."""
    names = [{file.name for file in kept_files(folder)} for folder in (fresh, reference)]
    found = [f"{name} is in only one of the two folders" for name in sorted(names[0] ^ names[1])]
    for name in sorted(name for name in names[0] & names[1] if name.endswith(".csv")):
        new, old = (pd.read_csv(folder / name) for folder in (fresh, reference))
        try:
            pd.testing.assert_frame_equal(new, old, check_dtype=False, rtol=TOLERANCE, atol=1e-9, obj=name)
        except AssertionError as difference:
            found.append(str(difference))
    return found


if __name__ == "__main__":
    for name, reference in FOLDERS.items():
        fresh = RESULTS / name
        if sys.argv[1:] == ["update"]:
            shutil.rmtree(reference, ignore_errors=True)
            reference.mkdir()
            for file in kept_files(fresh):
                shutil.copyfile(file, reference / file.name)
        elif differences := drift(fresh, reference):
            sys.exit("\n".join([*differences, "If the change is meant, run 'make reference' and commit the result."]))
        print(
            f"{len(kept_files(reference))} files of {reference.relative_to(RESULTS.parent)} agree with the fresh run."
        )

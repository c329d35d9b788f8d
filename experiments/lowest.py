"""Prints the project's dependencies, each pinned to its lowest allowed version: python -m experiments.lowest."""

import tomllib
from pathlib import Path

if __name__ == "__main__":
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    print(*(requirement.replace(">=", "==") for requirement in project["dependencies"]))

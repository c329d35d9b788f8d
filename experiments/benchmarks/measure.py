"""Timing, memory, and the rows of the table."""

from __future__ import annotations

import os
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

Work = Callable[[], Any]


@dataclass(frozen=True)
class Row:
    """`ratio` is to be at least `least` or at most `most`; with neither it is only reported."""

    work: str
    against: str
    ours: str
    theirs: str
    ratio: float
    least: float | None = None
    most: float | None = None

    def cells(self) -> tuple[str, ...]:
        size = f"{self.ratio:,.0f}" if self.ratio >= 100 else f"{self.ratio:.3g}"
        if self.least is not None:
            goal, met = f"≥ {self.least:,g}", self.ratio >= self.least
        elif self.most is not None:
            goal, met = f"≤ {self.most:,g}", self.ratio <= self.most
        else:
            return self.work, self.against, self.ours, self.theirs, size, "", ""
        return self.work, self.against, self.ours, self.theirs, size, goal, "yes" if met else "**no**"


class Usage(NamedTuple):
    """What a command took: seconds, peak memory, and the seconds that the host withheld meanwhile."""

    time: float
    megabytes: float
    stolen: float


def seconds(value: float) -> str:
    unit, scale = ("s", 1) if value >= 1 else ("ms", 1e3) if value >= 1e-3 else ("µs", 1e6)
    return f"{value * scale:.3g} {unit}"


def faster(work: str, against: str, ours: float, theirs: float, least: float | None) -> Row:
    return Row(work, against, seconds(ours), seconds(theirs), theirs / ours, least=least)


def within(work: str, against: str, ours: float, theirs: float, most: float | None) -> Row:
    return Row(work, against, seconds(ours), seconds(theirs), ours / theirs, most=most)


def clock(work: Work) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def race(*works: Work, rounds: int = 5) -> list[float]:
    """Each one's best time. They take turns, so that a slow spell of the machine hits all alike."""
    return [min(times) for times in zip(*([clock(work) for work in works] for _ in range(rounds)), strict=True)]


def _stolen() -> float:
    """Seconds since boot that this virtual machine's cores waited for the host, all added up. Linux only."""
    return int(Path("/proc/stat").read_text().split()[8]) / os.sysconf("SC_CLK_TCK")


def agree(what: str, ours: float, theirs: float, tolerance: float) -> None:
    if not abs(ours - theirs) <= tolerance * abs(theirs):
        raise SystemExit(f"{what}: {ours!r} and {theirs!r} differ by more than {tolerance:g}")


def python(*arguments: str, env: dict[str, str] | None = None) -> str:
    return subprocess.run([sys.executable, *arguments], check=True, capture_output=True, text=True, env=env).stdout


def own_megabytes(setup: str, work: str) -> float:
    """How far `work` raises the peak memory of a new process above its level after `setup`. Linux only."""
    script = f"""
import re, revmgmt
def status(name): return int(re.search(name + r":\\s+(\\d+)", open("/proc/self/status").read())[1]) / 1024
{setup}
open("/proc/self/clear_refs", "w").write("5")
before = status("VmRSS")
{work}
print(status("VmHWM") - before)
"""
    return max(float(python("-c", script)), 0.1)


def command(*arguments: str) -> Usage:
    """A revmgmt command in a new process."""
    script = (
        "import atexit, re, sys; from revmgmt.cli.app import main; "
        "atexit.register(lambda: print(re.search(r'VmHWM:\\s+(\\d+)', open('/proc/self/status').read())[1])); main()"
    )
    stolen, started = _stolen(), time.perf_counter()
    kilobytes = int(python("-c", script, *arguments).splitlines()[-1])
    return Usage(time.perf_counter() - started, kilobytes / 1024, _stolen() - stolen)

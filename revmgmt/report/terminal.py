"""The screen. Nothing here reads markup, so users' text stays text."""

from __future__ import annotations

import json
import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from revmgmt.text import printable

MOST_ROWS = 12

_QUANTITIES = {
    "mu_minus": "non-complementarity μ⁻",
    **{f"delta{end}": f"threshold disorder δ{sign}" for end, sign in (("_plus", "⁺"), ("_minus", "⁻"), ("", ""))},
    **{
        f"eta{end}": f"season-blind loss η{sign}"
        for end, sign in (("_plus", "⁺"), ("_minus", "⁻"), ("_zero", "⁰"), ("", ""))
    },
    **{f"epsilon{end}": f"one-way loss ε{sign}" for end, sign in (("_plus", "⁺"), ("_minus", "⁻"), ("", ""))},
    "rho": "cost-blind loss ρ",
    "gamma": "cost variance γ",
    "tau": "threshold τ",
    "R_w": "lever out of order R_w",
    "R_p": "price out of order R_p",
    "R_y": "stock out of order R_y",
    "R_v": "leftover out of order R_v",
    **{f"R_{n}": f"MO{n} broken R_{n}" for n in "456"},
}


def console(errors: bool = False) -> Console:
    return Console(stderr=errors, markup=False, highlight=False, emoji=False)


def say(text: str = "", style: str = "") -> None:
    console().print(Text(printable(text), style), soft_wrap=True)


def tell(label: str, messages: Iterable[str], style: str) -> None:
    """Messages on standard error, each behind a label."""
    for message in messages:
        console(True).print(Text.assemble((f"{label}: ", style), printable(message)), soft_wrap=True)


def warn(messages: Iterable[str]) -> None:
    tell("Warning", messages, "bold yellow")


def note(messages: Iterable[str]) -> None:
    tell("Note", messages, "cyan")


def number(value: Any, digits: int = 6) -> str:
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, int | float) or not math.isfinite(value):
        return "–"
    if digits == 6 and value == round(value, 4) and abs(value) < 1e12:  # as short as a price: show all of it
        return f"{value:,.4f}".rstrip("0").rstrip(".")
    return f"{value:,.0f}" if 10**digits <= abs(value) < 1e15 else f"{value:,.{digits}g}"


def money(value: float | None, decimals: int | None = None) -> str:
    """An amount, to the cent unless it is large."""
    if value is None or not math.isfinite(value):
        return "–"
    return f"{value:z,.{(0 if abs(value) >= 10_000 else 2) if decimals is None else decimals}f}"


def price(value: float) -> str:
    """With every digit that it has, and with cents unless it is whole."""
    if math.isnan(value):
        return "–"
    text = f"{value:,.10g}" if value < 1e10 else f"{value:,.2f}"
    return text + "0" * (text[-2:-1] == ".")


def cost(value: float) -> str:
    """A level of the cost chain: to the cent, or to four digits if it is small."""
    return price(round(value, 2)) if abs(value) >= 10 else number(value, 4)


def quantity(name: str) -> str:
    """A measure's name in words, with the dissertation's symbol beside it where it has one."""
    known = next((key for key in _QUANTITIES if name == key or name.startswith(f"{key}_")), None)
    if known is None:
        return name if "." in name else name.replace("_", " ")
    return _QUANTITIES[known] + name.removeprefix(known).replace("_", " ")


def percent(value: float | None, decimals: int = 2) -> str:
    return "–" if value is None or math.isnan(value) else f"{100 * value:z.{decimals}f}%"


def facts(title: str, rows: Iterable[tuple[str, str]]) -> None:
    say(title, "bold")
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="dim", no_wrap=True)
    grid.add_column(overflow="fold")
    for name, value in rows:
        grid.add_row(f"  {printable(name)}", printable(value))
    console().print(grid)


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[Any]], left: Sequence[int] = ()) -> None:
    """A table with numbers to the right, and the columns in `left` to the left."""
    say()
    say(title, "bold")
    drawn = Table(box=box.SIMPLE_HEAD, show_edge=False, collapse_padding=True)
    for index, name in enumerate(header):
        drawn.add_column(Text(printable(name)), justify="left" if index in left else "right", overflow="fold")
    for row in rows:
        drawn.add_row(*(Text(printable(number(cell))) for cell in row))
    console().print(drawn)


def spread(count: int, most: int = MOST_ROWS) -> list[int]:
    """At most `most` positions among `count`, evenly from the first to the last."""
    return list(range(count)) if count <= most else [round(i * (count - 1) / (most - 1)) for i in range(most)]


def written(folder: Path, files: Sequence[str]) -> None:
    say()
    say(f"Results are in {folder}: {', '.join(files) if len(files) <= 8 else f'{len(files)} files'}.")


def print_json(payload: dict[str, Any]) -> None:
    print(json.dumps(_finite(payload)))


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


@contextmanager
def ticking(patience: float = 3.0) -> Iterator[None]:
    """After some seconds, the time so far on standard error. In a log it is one line. The cursor is left alone."""
    screen, done, started = console(True), threading.Event(), time.monotonic()

    def tick() -> None:
        if done.wait(patience):
            return
        if not screen.is_terminal:
            screen.print("Still computing…")
            return
        while True:
            print(f"Computing… {time.monotonic() - started:.0f} s", end="\r", file=screen.file, flush=True)
            if done.wait(1):
                print(" " * 24, end="\r", file=screen.file, flush=True)
                return

    (thread := threading.Thread(target=tick, daemon=True)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@contextmanager
def steps(shown: bool) -> Iterator[Callable[[str], None]]:
    """A spinner on standard error that names the step under way. In a log it is a line for each step."""
    screen = console(True)
    if not (shown and screen.is_terminal):
        yield lambda step: screen.print(f"{step}…") if shown else None
        return
    with screen.status("") as status:
        yield lambda step: status.update(Text(f"{step}…"))


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on standard error, moved by calling (label, done, total). In a log it is a line for each label."""
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

    screen, seen = console(True), set()
    columns = (
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    with Progress(
        *columns, console=screen, transient=True, refresh_per_second=4, disable=not screen.is_terminal
    ) as bar:
        task = bar.add_task("", total=None)

        def advance(label: str, done: int, total: int) -> None:
            bar.update(task, description=printable(label), completed=done, total=total)
            if not screen.is_terminal and label not in seen:
                seen.add(label)
                screen.print(f"{printable(label)}: {total:,} to compute")

        yield advance

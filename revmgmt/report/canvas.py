"""The look of every figure: labelled axes, and lines that differ by dash and marker as well as by colour."""

from __future__ import annotations

import errno
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import matplotlib
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from revmgmt.errors import InputError
from revmgmt.report import terminal
from revmgmt.text import printable

COLOURS = ("#14315c", "#d95f02", "#1b9e77", "#7570b3", "#a6761d", "#e7298a", "#666666")
DASHES = ("-", "--", "-.", ":")
MARKERS = ("o", "s", "^", "D", "v", "x", "+")

_STYLE: Any = {
    "text.parse_math": False,
    "font.size": 10,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e3e3e3",
    "legend.frameon": False,
    "legend.fontsize": 9,
}


@contextmanager
def figure(
    path: Path | BinaryIO, title: str, columns: int = 1, rows: int = 1, legend_width: float = 0.0
) -> Iterator[list[Axes]]:
    """Panels to draw on, saved as a PNG on leaving. Margins are fixed, as measuring them doubles the time.

    The user's own settings for matplotlib do not apply. A figure that fails is left out, with a warning.
    """
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | _STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        page, panels = _page(title, columns, rows, legend_width)
        try:
            yield panels
            page.savefig(path, dpi=110, metadata={"Software": None}, pil_kwargs={"compress_level": 3})
        except Exception as error:
            if isinstance(error, InputError) or getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
                raise
            if isinstance(path, Path):
                path.unlink(missing_ok=True)
            terminal.warn([f"The figure '{title}' could not be drawn, and is left out ({error!r})."])


def _page(title: str, columns: int, rows: int, legend_width: float) -> tuple[Figure, list[Axes]]:
    panel = 6.6 if columns == 1 else 4.9 if columns == 2 else 4.0
    width, height = 0.3 + panel * columns + legend_width, 0.8 + 3.6 * rows
    page = Figure(figsize=(width, height))
    margins = {"left": 0.95 / width, "right": 1 - (0.25 + legend_width) / width, "wspace": 0.28, "hspace": 0.38}
    panels = page.subplots(rows, columns, squeeze=False, gridspec_kw=margins)
    page.subplots_adjust(bottom=0.6 / height, top=1 - (0.8 if panels.size > 1 else 0.55) / height)
    page.suptitle(printable(title), y=1 - 0.12 / height, fontweight="bold")
    return page, list(panels.flat)


def line(index: int, markers: bool = True) -> dict[str, Any]:
    style: dict[str, Any] = {"color": COLOURS[index % len(COLOURS)], "linestyle": DASHES[index % len(DASHES)]}
    return style | ({"marker": MARKERS[index % len(MARKERS)], "markersize": 4} if markers else {})


def label(axes: Axes, x: str, y: str, title: str = "", percent: bool = False, legend: bool = True) -> None:
    axes.set(xlabel=printable(x), ylabel=printable(y))
    axes.set_title(printable(title), y=1.0)
    axes.grid(True)
    if percent:
        axes.yaxis.set_major_formatter(PercentFormatter(1))
    if legend and axes.get_legend_handles_labels()[0]:
        axes.legend()


def few_dates(axes: Axes) -> None:
    """Few and short labels on a date axis, so that they never run into one another."""
    if isinstance(axes.xaxis.get_major_locator(), AutoDateLocator):
        axes.xaxis.set_major_locator(locator := AutoDateLocator(minticks=3, maxticks=7))
        axes.xaxis.set_major_formatter(ConciseDateFormatter(locator))


def side_legend(axes: Axes, title: str = "", **options: Any) -> None:
    axes.legend(title=printable(title) or None, loc="upper left", bbox_to_anchor=(1.01, 1), **options)

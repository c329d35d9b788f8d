"""Dates in the usual spellings. Day-first or month-first is settled for a whole column, or not at all."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

import numpy as np
import pandas as pd

from revmgmt.arrays import Ints
from revmgmt.errors import InputError
from revmgmt.tables.cells import EXACT
from revmgmt.tables.zones import ZONE

ORDERS = ("day-first", "month-first", "year-first")

# English, French, German, Spanish, Portuguese, Italian and Dutch. A month may be cut short to three letters or more.
_MONTHS = (
    "january janvier januari janner janeiro enero gennaio",
    "february fevrier februari febrero fevereiro febbraio",
    "march mars marz maerz mrz marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juin juni junio junho giugno",
    "july juillet juli julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setiembre setembro settembre",
    "october octobre oktober octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december decembre dezember diciembre dezembro dicembre",
)
_TIME = rf"(?:[T ,]| at )+(\d{{1,2}}):(\d\d)(?::(\d\d))?(?:[.,]\d+)? ?(?:([AaPp])\.?[Mm]\.?)?(?:{ZONE})?$"
_WEEKDAY = r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
_NUMERIC = re.compile(r"(\d{1,4})([-/. ]) ?(\d{1,2})\2 ?(\d{1,4})\.?")
_ISO = r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?"

# A date whose three numbers are in an order still to be settled has OPEN as its kind.
NONE, KNOWN, OPEN, SHORT_YEAR = range(4)


def plain(text: str) -> str:
    """Lower case without accents, for comparing words."""
    return "".join(c for c in unicodedata.normalize("NFKD", text.lower()) if not unicodedata.combining(c))


@lru_cache(maxsize=4096)
def looks_like_date(text: str) -> bool:
    return _parts(text, False)[0] != NONE


def month_number(word: str) -> int | None:
    """1 for January, in any of the languages known."""
    start = f" {plain(word.rstrip('.'))}"
    return next(
        (i for i, names in enumerate(_MONTHS, 1) if len(start) > 3 and start[1:].isalpha() and start in f" {names}"),
        None,
    )


def to_dates(cells: pd.Series, order: str | None, numbers_too: bool = False) -> tuple[pd.Series, str | None]:
    """The cells as timestamps (NaT where they are none), and the order taken if there was a choice.

    With `numbers_too`, a bare number is a year, YYYYMM, a spreadsheet's day count or a Unix time.
    """
    iso = cells.str.fullmatch(_ISO)
    dates = pd.to_datetime(cells.where(iso), format="ISO8601", errors="coerce").astype("datetime64[s]")
    codes, texts = pd.factorize(cells[~iso])
    parts = np.fromiter((_parts(text, numbers_too) for text in texts), np.dtype((np.int64, 5)), len(texts))[codes]
    open_ = parts[:, 0] >= OPEN
    if not open_.any():
        dates[~iso] = _assemble(parts, "year-first")
        return dates, None
    readings = {}
    for name in [order] if order else ORDERS if np.all(parts[open_, 0] == SHORT_YEAR) else ORDERS[:2]:
        readings[name] = dates.copy()
        readings[name][~iso] = _assemble(parts, name)
    fewest = min(reading.isna().sum() for reading in readings.values())
    ranked = sorted((_irregularity(r), name) for name, r in readings.items() if r.isna().sum() == fewest)
    best = ranked[0][1]
    for score, name in ranked[1:]:
        differs = readings[name].ne(readings[best]) & readings[best].notna()
        if differs.any() and score <= 2 * ranked[0][0] + 0.01:
            line = differs.idxmax()
            raise InputError(
                f"'{cells[line]}' can be {readings[best][line]:%d %B %Y} or {readings[name][line]:%d %B %Y}, "
                "and the column fits both",
                f"Pass --date-order {best} or --date-order {name}.",
                line=int(line),
            )
    return readings[best], best


def _irregularity(dates: pd.Series) -> float:
    """How unevenly the distinct dates are spaced: the mean distance of a gap from the usual one, in logs."""
    gaps = np.diff(np.unique(dates.dropna().to_numpy().astype("datetime64[D]"))).astype(float)
    if gaps.size < 2:
        return 0.0
    return float(
        np.maximum(np.abs(np.log(gaps / np.median(gaps))) - 0.11, 0).mean() + np.log(gaps.mean() / np.median(gaps)) ** 2
    )


def _assemble(parts: Ints, order: str) -> np.ndarray:
    kind, first, second, third, seconds = parts.T
    open_ = kind >= OPEN
    year, month, day = first, second, third
    if order != "year-first":
        year = np.where(open_, third, first)
        month = np.where(open_ & (order == "month-first"), first, second)
        day = np.where(open_, first if order == "day-first" else second, third)
    year = np.where(year < 100, year + np.where(year < 50, 2000, 1900), year)
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    valid = (kind != NONE) & (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return np.where(valid, days.astype("datetime64[s]") + seconds, np.datetime64("NaT", "s"))


def _parts(text: str, numbers_too: bool) -> tuple[int, int, int, int, int]:
    """(kind, three numbers, seconds into the day). The numbers of a KNOWN date are year, month and day."""
    seconds = 0
    if ":" in text and (time := re.search(_TIME, text)):
        hour = int(time[1]) % 12 + 12 * (time[4].lower() == "p") if time[4] else int(time[1])
        text, seconds = text[: time.start()], 3600 * hour + 60 * int(time[2]) + int(time[3] or 0)
    if match := _NUMERIC.fullmatch(text):
        widths = len(match[1]), len(match[4])
        kind = KNOWN if widths in ((4, 1), (4, 2)) else NONE
        if widths[0] <= 2:
            kind = {4: OPEN, 2: SHORT_YEAR}.get(widths[1], NONE)
        return kind, int(match[1]), int(match[3]), int(match[4]), seconds
    if numbers_too and (unix := re.fullmatch(rf"{EXACT}?(\d{{9,10}}?)(\d{{3}}){{0,3}}(\.\d+)?", text)):
        seconds = int(unix[1]) % 86_400
    date = _spelled(re.sub(_WEEKDAY, "", plain(text))) or (_from_number(text) if numbers_too else None)
    return (KNOWN, *date, seconds) if date else (NONE, 0, 0, 0, 0)


def _spelled(text: str) -> tuple[int, int, int] | None:
    year = r"(1[6-9]\d\d|2[01]\d\d)"
    if match := re.fullmatch(rf"{year}(0[1-9]|1[0-2])([0-3]\d)|{year}年(\d+)月(?:(\d+)日)?", text):
        numbers = [int(group) for group in match.groups() if group]
        return numbers[0], numbers[1], numbers[2] if len(numbers) > 2 else 1
    if match := re.fullmatch(rf"{year}(?:[- ]?m|[-/:])(\d\d?)", text):
        return int(match[1]), int(match[2]), 1
    if match := re.fullmatch(rf"(\d\d?)[-/]{year}", text):
        return int(match[2]), int(match[1]), 1
    if match := re.fullmatch(rf"{year}[- ]?q([1-4])|q([1-4])[- /]?{year}", text):
        return int(match[1] or match[4]), 3 * int(match[2] or match[3]) - 2, 1
    if match := re.fullmatch(rf"{year}[- ]?w([0-5]?\d)", text):
        fourth = pd.Timestamp(int(match[1]), 1, 4)
        monday = fourth + pd.Timedelta(days=7 * (int(match[2]) - 1) - fourth.weekday())
        return monday.year, monday.month, monday.day
    words = [word for word in re.findall(r"[^\W\d_]+", text) if word not in ("de", "of", "st", "nd", "rd", "th", "er")]
    digits = re.findall(r"[0-9]+", text)
    month = month_number(words[0]) if len(words) == 1 else None
    if month is None or len(digits) not in (1, 2) or max(map(len, digits)) > 4:
        return None
    if len(digits[0]) != 4:
        digits.reverse()
    if len(digits[0]) not in (2, 4):
        return None
    return int(digits[0]), month, int(digits[1]) if len(digits) > 1 else 1


def _from_number(text: str) -> tuple[int, int, int] | None:
    if match := re.fullmatch(r"(1[6-9]\d\d|2[01]\d\d)(?:\.?(0[1-9]|1[0-2]))?", text):
        return int(match[1]), int(match[2] or 1), 1
    if match := re.fullmatch(rf"{EXACT}?([1-6]\d{{4}})(\.\d+)?", text):
        day = pd.Timestamp(1899, 12, 30) + pd.Timedelta(days=int(match[1]))
        return day.year, day.month, day.day
    if match := re.fullmatch(rf"{EXACT}?(-?\d{{9,10}}?)(\d{{3}}){{0,3}}(\.\d+)?", text):  # seconds, or finer
        day = pd.Timestamp(int(match[1]), unit="s")
        return day.year, day.month, day.day
    return None

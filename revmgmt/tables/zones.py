"""The time zone at the end of a time stamp."""

from __future__ import annotations

from datetime import tzinfo
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
import pandas as pd

from revmgmt.errors import InputError, suggest

# Hours from UTC. Names with several meanings, such as IST, are read as a zone whose offset is not known.
_HOURS = {
    "Z": 0, "UTC": 0, "GMT": 0, "WET": 0, "WEST": 1, "BST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2,
    "EEST": 3, "JST": 9, "AWST": 8, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13, "EST": -5, "EDT": -4, "CST": -6,
    "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "AKST": -9, "AKDT": -8, "HST": -10,
}  # fmt: skip

ZONE = r" ?(?:(?:UTC|GMT)? ?[+-]\d\d?(?::?\d\d)?|Z|[A-Z]{3,4}|[A-Z][a-z]+/[\w/+-]+)(?: ?[(\[][\w /+:-]+[)\]])?"
_STAMP = rf"^(.*\d:\d\d(?:[.,]\d+)?(?: ?[AaPp]\.?[Mm]\.?)?)({ZONE})$"


def split_zones(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """The cells without their zones, and each zone's hours from UTC: NaN for none, and infinity if they are unknown."""
    zoned = cells.str.match(_STAMP)
    if not zoned.any():
        return cells, pd.Series(np.nan, cells.index)
    zones = cells.where(zoned, "").str.replace(_STAMP, r"\2", regex=True)
    hours = zones.map({zone: _hours(zone) for zone in zones.unique()}).astype(float)
    return cells.str.replace(_STAMP, r"\1", regex=True), hours


def _hours(zone: str) -> float:
    zone = zone.strip().partition("(")[0].partition("[")[0].strip()
    if zone in _HOURS or not zone:
        return _HOURS.get(zone, np.nan)
    offset = zone.removeprefix("UTC").removeprefix("GMT").strip().replace(":", "")
    if offset[0] not in "+-":
        return np.inf
    hours, minutes = (offset[1:-2], offset[-2:]) if len(offset) > 3 else (offset[1:], "0")
    return (int(hours) + int(minutes) / 60) * (-1 if offset[0] == "-" else 1)


def zone_named(name: str) -> tzinfo:
    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        fix = f"{suggest(name, available_timezones())} Zones have names like Europe/Berlin."
        raise InputError(f"unknown time zone '{name}'", fix, key="--time-zone") from None


def in_zone(stamps: pd.Series, hours: pd.Series, zone: tzinfo) -> pd.Series:
    """What the clocks of a zone showed. A stamp with no known offset is taken to be of that zone already."""
    known = np.isfinite(hours)
    universal = (stamps - pd.to_timedelta(hours.where(known, 0), "h")).dt.tz_localize("UTC")
    return universal.dt.tz_convert(zone).dt.tz_localize(None).astype(stamps.dtype).where(known, stamps)

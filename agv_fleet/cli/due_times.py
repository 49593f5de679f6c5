"""Reads a due time as an operator types it, and shows one."""

import re
from datetime import datetime

from agv_fleet.errors import InputError
from agv_fleet.formats.tables.times import moment, next_coming

HELP = "From now, as 90s, 15m or 2h; or 14:30, or 2027-01-31T14:30; or none."
_UNITS = {"": 1, "s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}
_SPAN = re.compile(r"\+?(\d{1,8}(?:\.\d+)?) ?(s|m|min|h|d|)")
_UNIX_TIME = re.compile(r"\d{10}(\.\d+)?")


def read_due(text: str, now: datetime) -> float:
    """Return seconds since 1970, or 0 for none. A time of day means its next coming."""
    if (word := text.strip().lower()) == "none":
        return 0.0
    if span := _SPAN.fullmatch(word):
        return now.timestamp() + float(span[1]) * _UNITS[span[2]]
    if _UNIX_TIME.fullmatch(word):
        return float(word)
    try:
        read = moment(text.strip())
        if read.other_way:
            raise ValueError(f"{text!r} may have the day or the month first")
        time = next_coming(read, read.time, now.astimezone())
        return time.timestamp() + (0 if read.has_clock else 86_399)
    except (ValueError, OverflowError, OSError) as error:
        raise InputError(f"--due {error}. {HELP}") from None


def shown_due(due: float) -> str:
    return f"{datetime.fromtimestamp(round(due)):%Y-%m-%d %H:%M:%S}" if due else ""

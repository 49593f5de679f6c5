"""Dates and times as people and spreadsheets write them. A ValueError names the cause."""

import re
import unicodedata
import warnings
from calendar import isleap
from dataclasses import dataclass, replace
from datetime import datetime, timedelta, timezone
from functools import lru_cache

from agv_fleet.formats.tables.values import shown

_SHEET_EPOCH = datetime(1899, 12, 30)  # a spreadsheet counts days from here
_SHEET_DAYS = 30_000, 80_000  # the years 1982 to 2119
_UNIX_SECONDS = 10**9, 5 * 10**9
_NUMBER = re.compile(r"\d{1,16}(?:[.,]\d{1,20})?", re.ASCII)
_CLOCK = re.compile(r"\d:\d|\d ?[ap]\.?m\b|\dT\d", re.IGNORECASE)
_DATE = re.compile(
    r"\d[-/.]\d{1,2}[-/.]\d|\d[-\s./]*[a-z]{3}|[a-z]{3}[a-z.]*\s+\d{1,2}\b(?!:)|\d{8}T",
    re.IGNORECASE,
)
_EITHER_WAY = re.compile(r"(?<![\d/-])\d{1,2}([-/])\d{1,2}\1\d{2,4}")
_DAY_FIRST = re.compile(r"(?<![\d.:])\d{1,2}\.\d{1,2}\.\d{2,4}")
_RESPELT = (  # what the parser would misread
    (re.compile(r"(?:GMT|UTC) ?(?=[+-]\d)"), ""),
    (re.compile(r"(?<![\d.:/-])(\d{1,2})h(\d\d)\b"), r"\1:\2"),
    (re.compile(r"(?<=\d )(\d{1,2})\.(\d\d)$"), r"\1:\2"),
    (re.compile(r"上午 ?(.*)"), r" \1 am"),
    (re.compile(r"下午 ?(.*)"), r" \1 pm"),
)
_END_OF_DAY = re.compile(r"(?<![\d:])24:00(:00)?")
_CHINESE = str.maketrans({"年": "-", "月": "-", "日": " ", "时": ":", "分": None})
_NO_DAY = datetime(4, 1, 1)  # a leap year that no file means


@dataclass(frozen=True)
class Moment:
    """`time` has the day first, where the text leaves that open."""

    time: datetime
    other_way: datetime | None = None  # with the month first, where that differs and is a date too
    day_first: bool | None = None  # what the text shows of its file's habit
    has_day: bool = True
    has_clock: bool = True

    @property
    def has_year(self) -> bool:
        return self.time.year > _NO_DAY.year + 1


@lru_cache(4096)
def moment(text: str) -> Moment:
    """Read a date, a time of day, or both."""
    from dateutil import parser  # slow to import, and seldom needed

    plain = unicodedata.normalize("NFKC", text[:80]).translate(_CHINESE).removesuffix("Uhr").strip()
    for pattern, spelling in _RESPELT:
        plain = pattern.sub(spelling, plain)
    plain, days_on = _END_OF_DAY.subn("0:00", plain)
    has_day, has_clock = bool(_DATE.search(plain)), bool(_CLOCK.search(plain))
    is_open, is_dotted = bool(_EITHER_WAY.search(plain)), bool(_DAY_FIRST.search(plain))
    if not (has_day or has_clock):
        raise ValueError(f"{shown(text)} is not a tick, a date or a time")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", parser.UnknownTimezoneWarning)
            time = parser.parse(plain, default=_NO_DAY, dayfirst=is_open or is_dotted)
            other = parser.parse(plain, default=_NO_DAY) if is_open else time
            time.utcoffset()
    except parser.UnknownTimezoneWarning:
        raise ValueError(f"{shown(text)} names a time zone: write it as +01:00") from None
    except (ValueError, OverflowError):
        raise ValueError(f"{shown(text)} is not a date or a time that exists") from None
    day_first = None
    if (found := _EITHER_WAY.search(plain)) and time == other and time.day != time.month:
        day_first = int(found[0].split(found[1])[0]) == time.day
    time, other = time + timedelta(days_on), other + timedelta(days_on)
    return Moment(time, None if other == time else other, day_first, has_day, has_clock)


def next_coming(read: Moment, time: datetime, after: datetime) -> datetime:
    """Give a time that lacks its day, or its year, the first that fits from `after` on."""
    if read.has_day and read.has_year:
        return time
    time = time.replace(tzinfo=time.tzinfo or after.tzinfo)
    after = after.astimezone(time.tzinfo) if after.tzinfo else after.replace(tzinfo=time.tzinfo)
    if not read.has_day:
        time = datetime.combine(after.date(), time.timetz())
        return time + timedelta(days=time < after)
    years = range(after.year, after.year + 9)
    is_leap_day = (time.month, time.day) == (2, 29)
    times = (time.replace(year=year) for year in years if isleap(year) or not is_leap_day)
    return next(each for each in times if each.date() >= after.date())


def is_number(text: str) -> bool:
    return bool(_NUMBER.fullmatch(text))


def numbered_moment(text: str, *, among_days: bool) -> Moment | None:
    """Read a number that is no tick: a spreadsheet's days, a Unix time, or `20260131`.

    A whole number counts as days only `among_days`.
    """
    number = float(text.replace(",", "."))
    if _SHEET_DAYS[0] < number < _SHEET_DAYS[1] and (among_days or not number.is_integer()):
        time = _SHEET_EPOCH + timedelta(seconds=round(number * 86_400))
        return Moment(time, has_clock=not number.is_integer())
    for seconds in number, number / 1000:
        if _UNIX_SECONDS[0] < seconds < _UNIX_SECONDS[1]:
            return Moment(datetime.fromtimestamp(seconds, timezone.utc))
    if re.fullmatch(r"20\d\d(0[1-9]|1[0-2])[0-3]\d(\d{4}|\d{6})?", text):
        return replace(moment(f"{text[:8]}T{text[8:] or '0000'}"), has_clock=len(text) > 8)
    return None

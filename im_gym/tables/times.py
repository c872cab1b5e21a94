"""The one parser of times: numbers in any unit, or dates. A column is read in one way."""

import contextlib
import re
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from .._support.types import Array
from .column import Column
from .messages import Notes
from .names import MISSING
from .numbers import has_lost_digits, is_fraction, is_number, to_float
from .options import Options

LEAST_EPOCH = 5e8
ZONE = r"(?:Z|(?:UTC|GMT)?\s*[-+]\d\d?(?::?\d\d)?|[A-Z]{3,5})"
CLOCK = re.compile(rf"\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*(?i:[ap]\.?m\.?)?\s*(?P<zone>{ZONE})?")
_DATE = re.compile(
    r"\d{1,4}([-/.])\d{1,2}\1\d{1,4}(\b|T).*|\d{4}-\d\d|\d{8}T\d.*"
    r"|(?=.*\d)(.*\W)?(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}\W.*\d.*",
    re.IGNORECASE,
)
_ISO = re.compile(r"\d{4}-\d\d(-|$)|\d{8}T")
_ISO_ZONE = r"[T ]\d[\d:.]*\s*(Z|[-+]\d\d(:?\d\d)?)$"
# The day may stand on both sides of the clock, as in `Wed Oct 10 20:19:24 +0000 2018`.
_PARTS = (
    r"^(?P<day>.*?)(?:(?:^|[\sT,_])(?P<clock>\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?\s*(?i:[ap]\.?m\b\.?)?"
    rf"|\d\d?\s*(?i:[ap]\.?m\b\.?))\s*(?P<zone>{ZONE}\b|\w+/[\w/]+)?(?P<rest>\D.*)?)?$"
)
_FILLER = re.compile(
    r"(?i)\(.*\)|\b((mon|tue|wed|thu|fri|sat|sun)[a-z]*|at|of)\b|(?<=\d)[a-z]{2}\b"
)
# Each way to read a column's days, with the formats that its rows may have.
_READINGS = (
    ("%Y %m %d", "%Y %m", "%Y%m%d"),
    ("%d %b %Y", "%b %d %Y", "%Y %b %d", "%b %Y", "%d %b %y", "%b %d %y"),
    ("%d %m %Y", "%d %m %y"),
    ("%m %d %Y", "%m %d %y"),
    ("%y %m %d",),
)
# Abbreviations that stand for one offset only, by that offset in hours.
_ZONES = {0: "Z UTC GMT WET", 1: "CET WEST BST", 2: "CEST EET", 3: "EEST MSK", 9: "JST KST"}
_ZONES |= {10: "AEST", 11: "AEDT", -4: "EDT", -5: "EST CDT", -6: "MDT", -7: "MST PDT", -8: "PST"}
_COMPACT = {8: "%Y%m%d", 12: "%Y%m%d%H%M", 14: "%Y%m%d%H%M%S"}
_YEAR_LAST = re.compile(r"[0-3]?\d[0-3]\d(19[7-9]|20\d)\d")


def is_date(cell: str) -> bool:
    """Whether `cell` has the look of a date."""
    return len(cell) < 90 and _DATE.fullmatch(cell) is not None


def look_like_times(cells: list[str]) -> bool:
    """Whether `cells` are dates, epoch times or fractions, which ids are not."""
    if all(map(is_number, cells)):
        return any(map(is_fraction, cells)) or all(LEAST_EPOCH < to_float(c) < 5e12 for c in cells)
    return is_date(cells[0])


def seconds_of(times: Array) -> Array:
    """Numbers as they are, and dates as seconds from the first."""
    return (times - times.min()) / np.timedelta64(1, "s") if times.dtype.kind == "M" else times


def unix_seconds(times: Array, unit: float) -> Array:
    """Dates and epoch times as seconds from 1970. Other numbers count `unit` seconds each."""
    if times.dtype.kind == "M":
        return np.asarray((times - np.datetime64(0, "s")) / np.timedelta64(1, "s"))
    epochs = _epoch_units(times)
    return np.asarray(times / 1000.0 ** epochs.max() if len(epochs) else times * float(unit))


def _epoch_units(values: Array) -> Array:
    """For each value above 0, its unit as a power of 1,000; or nothing, unless all are epochs."""
    units = np.log10(values[values > 0] / 1.5e9) / 3
    epochs = len(units) and np.abs(units - np.rint(units)).max() < 0.1 and units.min() > -0.5
    return np.asarray(np.rint(units) if epochs else units[:0])


def read_times(column: Column, options: Options, delimiter: str | None) -> Array:
    """For each row a number, or a `datetime64` that is in UTC where the file gives zones."""
    names, told = column.names, options.time_format
    if missing := MISSING.intersection(names):
        code = min(map(names.index, missing))
        raise ValueError(f"{column.where(code)} as its time. Mend or remove such rows.")
    if told is not None:
        stamps = _parsed(names, told)
        column.require(~np.isnat(stamps), f"a date like {told!r}")
        return np.asarray(stamps[column.codes])
    with contextlib.suppress(pa.ArrowInvalid):  # Floats would merge close nanoseconds.
        whole = pa.array(names).cast(pa.int64()).to_numpy()
        return np.asarray(_numbers(column, whole, options)[column.codes])
    numeric = np.array([is_number(name) for name in names], bool)
    if options.decimal or 2 * numeric[column.codes].sum() > len(column.codes):
        column.require(numeric | bool(options.decimal), "a number, as the other times are")
        kept = np.array(["E+" not in name or not has_lost_digits(name) for name in names])
        column.require(kept, "the full time: a spreadsheet rounded it", "Export it as text.")
        values = column.numbers(options, delimiter)
        return np.asarray(_numbers(column, values, options)[column.codes])
    return np.asarray(_dates(column, options)[column.codes])


def warn_of_codes(column: Column, times: Array, notes: Notes) -> None:
    """People write -1, 999, or 0 among epoch times, for what never happened."""
    values = np.unique(times).astype(np.float64) if times.dtype.kind != "M" else np.empty(0)
    if len(values) < 2:
        return
    low = values[0] in (-1, -9, -99, -999, -9999) and values[1] >= 0
    low |= values[0] == 0 and values[1] > LEAST_EPOCH
    if low or (values[-1] in (99, 999, 9999, 99999) and values[-1] > 5 * values[-2] > 0):
        where = column.where(column.codes[times.argmin() if low else times.argmax()])
        notes.warn(f"L{where[1:]}, which is read as a time. If it means never, remove such rows.")


def _say_how(options: Options) -> str:
    return f"Say how dates are written, as in {options.spell('time_format', '%d/%m/%Y %H:%M')}."


def _numbers(column: Column, values: Array, options: Options) -> Array:
    """The `values`, unless they are dates without marks, such as 20240131."""
    names = column.names
    compact = _COMPACT.get(len(names[0]))
    if compact and all(len(name) == len(names[0]) and "19" < name < "21" for name in names):
        stamps = _parsed(names, compact)
        if not np.isnat(stamps).any():
            return np.asarray(stamps)
    column.require(np.isfinite(values), "a finite time")
    if all(_YEAR_LAST.fullmatch(name) for name in names) and len(values) > 2:
        raise ValueError(
            f"{column.where(0)}, which may be a date with its year last. {_say_how(options)}"
        )
    if len(units := _epoch_units(values)):
        same = values <= 0  # A time of 0 or -1 has no unit.
        same[~same] = units == units[0]
        column.require(same, "in the first time's unit", "Give all in seconds, or all in ms.")
    return np.asarray(values)


def _dates(column: Column, options: Options) -> Array:
    cells = pc.replace_substring_regex(pa.array(column.names, pa.string()), r"\p{Zs}", " ")
    iso = _ISO.match(column.names[0]) and not np.isnat(_parsed(column.names[:9], "ISO8601")).any()
    if iso and not np.isnat(stamps := _parsed(column.names, "ISO8601")).any():
        zoned = np.asarray(pc.match_substring_regex(cells, _ISO_ZONE))
    else:
        parts = pc.extract_regex(cells, f"(?s){_PARTS}")
        days = pc.binary_join_element_wise(parts.field("day"), parts.field("rest"), " ")
        day, clock, zone = (
            Column.of(each, column.lines) for each in (days, *map(parts.field, ["clock", "zone"]))
        )
        stamps = _days(day, column, options)
        seconds = np.array([*map(_seconds, clock.names)])[clock.codes]
        column.require(np.isfinite(seconds), "a time of day")
        zoned = np.array([*map(bool, zone.names)])[zone.codes]
        seconds -= np.array([_offset(name, zone.names) for name in zone.names])[zone.codes]
        column.require(np.isfinite(seconds), "in a known time zone", "Write it as in +02:00.")
        stamps = stamps + np.rint(seconds * 1e6).astype("m8[us]")
    what = f"{'in a' if zoned[0] else 'without a'} time zone, as the first date is"
    column.require(zoned == zoned[0], what, "Give a zone with all dates, or with none.")
    return np.asarray(stamps)


def _days(day: Column, column: Column, options: Options) -> Array:
    """The midnight before each of the column's names, if only one reading fits them all."""
    words = [
        " ".join(re.findall(r"\d+|(?<![A-Za-z])[A-Za-z]{1,3}|[^\0-\x7f]", _FILLER.sub(" ", name)))
        for name in day.names
    ]
    dotted = re.match(r"\d\d?\.\d\d?\.", day.names[0])  # Nobody writes the month first with dots.
    readings = [_parsed(words, *each)[day.codes] for each in _READINGS[: 3 if dotted else None]]
    best, *others = sorted(readings, key=lambda days: np.isnat(days).sum())
    column.require(~np.isnat(best), "a number or a date like the others", _say_how(options))
    for other in others:
        if not np.isnat(other).any() and (other != best).any():
            code = int((other != best).argmax())
            raise ValueError(
                f"{column.where(code)}, whose day, month or year may come first: it is "
                f"{best[code]!s:.10} or {other[code]!s:.10}. {_say_how(options)}"
            )
    return np.asarray(best)


def _seconds(clock: str) -> float:
    """From midnight, or NaN."""
    numbers = re.findall(r"\d+(?:\.\d+)?", clock.replace(",", "."))
    hour, minute, second = [*map(float, numbers), 0, 0, 0][:3]
    if half := re.search("[ap]", clock.lower()):
        hour = hour % 12 + 12 * (half[0] == "p") if hour <= 12 or half[0] == "p" else np.nan
    seconds = 3600 * hour + 60 * minute + second
    return seconds if minute < 60 and second < 61 and seconds <= 86400 else np.nan


def _offset(zone: str, zones: list[str]) -> float:
    """In seconds, or NaN. A name that all rows share cannot change their order."""
    if match := re.search(r"([-+])(\d\d?):?(\d\d)?$", zone):
        return (3600 * int(match[2]) + 60 * int(match[3] or 0)) * (1 if match[1] == "+" else -1)
    if zone == "CST" and "CDT" in zones:  # Alone, it may be China's.
        return -6 * 3600
    known = (3600.0 * hours for hours, names in _ZONES.items() if zone in names.split())
    return next(known, 0 if len(zones) == 1 or not zone else np.nan)


def _parsed(names: list[str], *formats: str) -> Any:
    """Each name in the first of `formats` that fits, as UTC, or else NaT."""
    stamps = np.full(len(names), np.datetime64("NaT", "us"))
    cells = np.array(names, object)
    for each in formats:
        if (todo := np.isnat(stamps)).any():
            found = pd.to_datetime(cells[todo], format=each, errors="coerce", utc=True)
            stamps[todo] = found.tz_localize(None).to_numpy("M8[us]")
    return stamps

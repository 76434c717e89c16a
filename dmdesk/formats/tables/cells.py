"""The values in a cell, as people and spreadsheets write them. Each parser raises ValueError with the cause."""

import re
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar
from unicodedata import normalize

from dmdesk.model.clock import DAY, HOUR, LATEST_TIME, MINUTE, clock, minutes

T = TypeVar("T")

SAME_DAY = "+0"
"""After a time, says that it is not after midnight."""

_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d{1,3})?", re.IGNORECASE)
_GROUPED = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([{mark}]\d{{3}})+") for mark in ".,"}
_GROUPING_SPACE = re.compile(r"(?<=\d)[\s'\u2019](?=\d{3}(?!\d))")
_MINUTES_UNIT = re.compile(r"\s*(minutes?|mins?\.?|m|'|\u2032)$", re.IGNORECASE)
_FULL_CLOCK = re.compile(r"\+?(\d{1,3}:\d\d:\d\d)")
_TWELVE_HOURS = re.compile(r"(.*?)\s*([ap])\.?\s?m\.?", re.IGNORECASE)
_CLOCK_NUMBER = re.compile(r"(\d{1,2})(?:[.,](\d\d?))?")
_PLAIN_NUMBER = re.compile(r"\d+([.,]\d+)?")
_DAY_FRACTION = re.compile(r"[01][.,]\d{3,}")


class NumberText(str):
    """A number as text, so that the writer can give it another decimal mark and leave a train `12.3` alone."""

    __slots__ = ()


def quoted(text: str) -> str:
    """A cell's text for a message: on one line, and not too long."""
    text = "".join(letter if letter.isprintable() else "?" for letter in " ".join(text[:200].split()))
    return f"'{text[:57]}...'" if len(text) > 60 else f"'{text}'"


def number(text: str) -> float:
    """A number too small to have its thousands marked, so that a comma is a decimal mark."""
    plain = normalize("NFKC", text).replace(",", ".").replace("\u2212", "-").replace("+ ", "+")
    if not _NUMBER.fullmatch(plain):
        raise ValueError(f"{quoted(text)} is not a number")
    return float(plain)


def between(lowest: float, highest: float, parse: Callable[[str], float] = number) -> Callable[[str], float]:
    def checked(text: str) -> float:
        value = parse(text)
        if value < lowest == 0:
            raise ValueError(f"{quoted(text)} is negative")
        if not lowest <= value <= highest:
            raise ValueError(f"{quoted(text)} is not from {lowest:,.0f} to {highest:,.0f}")
        return value

    return checked


def large_numbers(column: Iterable[str], point_is_decimal: bool) -> Callable[[str], float]:
    """A parser for numbers that may have their thousands marked. The column as a whole tells what `1.234` means."""
    shown = {_decimal_mark(text) for text in column} - {""}
    usual = shown.pop() if len(shown) == 1 else "." if point_is_decimal and not shown else ""

    def parse(text: str) -> float:
        plain = _GROUPING_SPACE.sub("", text)
        mark = _decimal_mark(plain) or usual
        if not mark and "." in plain and point_is_decimal:
            mark = "."
        if not mark and any(pattern.fullmatch(plain) for pattern in _GROUPED.values()):
            raise ValueError(
                f"{quoted(text)} may be thousands or decimals. Write {plain.replace('.', '').replace(',', '')} "
                f"for the one, or {plain}0 for the other"
            )
        grouping = "." if mark == "," else ","
        whole, point, decimals = plain.partition(mark or ".")
        if _GROUPED[grouping].fullmatch(whole):
            return number(whole.replace(grouping, "") + point + decimals)
        return number(plain)

    return parse


def _decimal_mark(text: str) -> str:
    """The decimal mark that a number shows beyond doubt, or nothing."""
    last = max(".,", key=text.rfind)
    if last not in text or not text[-1].isdigit():
        return ""
    if not _GROUPED[last].fullmatch(text):
        return last
    return "" if text.count(last) == 1 else ".,".replace(last, "")


def number_list(text: str) -> tuple[float, ...]:
    """`0,2.5,5` or `0, 2.5, 5`. Where only spaces or semicolons part them, a comma is a decimal mark: `0 2,5 5`."""
    words = [each.strip(",") for each in text.replace(";", " ").split()]
    words = words[0].split(",") if len(words) == 1 else words
    return tuple(map(between(0, 10**6), filter(None, words)))


def whole_number(text: str) -> int:
    value = between(0, 2**31 - 1)(text)
    if not value.is_integer():
        raise ValueError(f"{quoted(text)} is not a whole number")
    return int(value)


def duration(text: str) -> int:
    """Seconds for a number of minutes: `5`, `+5`, `2,5`, `5 min`, or a spreadsheet's `00:05:00`."""
    if match := _FULL_CLOCK.fullmatch(text):
        return time_of_day(match[1])
    if ":" in text:
        raise ValueError(f"{quoted(text)} may be hours or minutes. Write a number of minutes, such as 5 or 2.5")
    return minutes(between(0, LATEST_TIME / MINUTE)(_MINUTES_UNIT.sub("", text) or text))


def duration_text(seconds: int) -> str:
    """Minutes with enough decimals to give the same second back."""
    return NumberText(f"{seconds / MINUTE:.3f}".rstrip("0").rstrip("."))


def time_of_day(text: str) -> int:
    """Seconds for `7:05`, `19.05`, `19h05`, `25:10:30`, `7:05 PM`, or a spreadsheet's fraction of a day."""
    text = text.removesuffix(SAME_DAY) or text
    half = _TWELVE_HOURS.fullmatch(text)
    plain = half[1] if half else text
    if half and plain.isdigit():
        plain += ":00"
    if _DAY_FRACTION.fullmatch(text):
        return round(number(text) * DAY)
    plain = re.sub(r"(?<=\d\d:\d\d)[.,]0+$|\s*(h|uhr|uur)$", "", plain, flags=re.IGNORECASE)
    try:
        time = clock(re.sub(r"\s?[hu,]\s?", ":", plain, count=1))
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a time such as 19:05 or 19:05:30") from None
    if half and time < 13 * HOUR:
        time = time % (12 * HOUR) + (12 * HOUR if half[2] in "pP" else 0)
    if time > LATEST_TIME:
        raise ValueError(f"{quoted(text)} is past the limit of {LATEST_TIME // HOUR} hours")
    return time


def names_its_day(text: str) -> bool:
    return text.endswith(SAME_DAY)


def times_of_day(column: Iterable[str]) -> Callable[[str], int]:
    """A parser for a column of times, which a spreadsheet may have taken for numbers: 20.00 is then left as 20.

    A time cell that has lost its format is a fraction of a day. Among those, 0.25 is six o'clock.
    """
    numbers = [text for text in column if ":" not in text and _PLAIN_NUMBER.fullmatch(text)]
    as_fractions = any(map(_DAY_FRACTION.fullmatch, numbers)) and all(number(text) < 2 for text in numbers)
    as_clock = any(len(match[2] or "") == 2 for match in map(_CLOCK_NUMBER.fullmatch, numbers) if match)

    def parse(text: str) -> int:
        if not (match := _CLOCK_NUMBER.fullmatch(text)):
            return time_of_day(text)
        if as_fractions:
            return round(number(text) * DAY)
        hours, decimals = match[1], match[2] or "0"
        if decimals == "0" and as_clock:
            return time_of_day(f"{hours}:00")
        if len(decimals) == 1 and "0" < decimals < "6":
            raise ValueError(
                f"{quoted(text)} may be {hours}:{decimals}0 or {hours}:{int(decimals) * 6:02}. "
                "Write it with a colon, or give the column two decimals"
            )
        return time_of_day(text)

    return parse


def word(text: str) -> str:
    """A heading or a keyword without its case, punctuation or unit: `Min. run (minutes)` is `minrun`."""
    return re.sub(r"\(.*?\)|\[.*?\]|[\W_]+", "", normalize("NFKC", text).casefold())


def one_of(meanings: Mapping[str, T], **other_words: str) -> Callable[[str], T]:
    """A parser for keywords. `other_words` are also taken, each for the keyword it names, but not advertised."""
    known = {word(key): value for key, value in meanings.items()}
    known |= {other: meanings[key] for other, key in other_words.items()}

    def parse(text: str) -> T:
        if word(text) not in known:
            *most, last = meanings
            raise ValueError(f"{quoted(text)} is not {', '.join(most)} or {last}")
        return known[word(text)]

    return parse


yes_or_no = one_of(
    {"yes": True, "no": False},
    **dict.fromkeys(("1", "y", "true", "x", "ja", "waar", "wahr", "oui", "vrai"), "yes"),
    **dict.fromkeys(("0", "n", "false", "nee", "nein", "onwaar", "falsch", "non", "faux"), "no"),
)

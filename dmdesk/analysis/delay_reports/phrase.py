"""Taking a typed delay report apart, without knowing the timetable."""

import re
import unicodedata
from dataclasses import dataclass, replace

from dmdesk.model.clock import HOUR, MINUTE, minutes

_AMOUNT = r"\d{1,4}(?:[.,]\d{1,2})?"
_MINUTES = r"(?:minut\w*|mins?|m)\b|['\u2019\u2032]"
_HOURS = r"(?:hours?|hrs?|h|uur)"
_PARTS = re.compile(
    rf"""
      (?P<on_time>\bon\ time\b|\bop\ tijd\b|\bno\ delay\b)
    | (?:\+\s*(?P<plus_hours>\d)\s*[h:]\s*(?P<plus_rest>[0-5]\d)\b(?:\s*(?:{_MINUTES}))?)
    | \+?\s*(?P<hours>\d(?:[.,]\d{{1,2}})?)\s*{_HOURS}(?:\s*(?P<rest>\d\d?)\s*(?:{_MINUTES})|\b(?:\s+(?P<bare>\d\d?)$)?)
    | \+?\s*(?P<seconds>\d{{1,4}})\s*(?:seconds?|secs?)\b
    | (?:\+|\bplus\b)\s*(?P<plus>{_AMOUNT})(?!\d)(?:\s*(?:{_MINUTES}))?
    | (?P<minutes>{_AMOUNT})\s*(?:{_MINUTES})
    | (?P<hour>[0-3]?\d)[:.hu](?P<minute>[0-5]\d)(?::[0-5]\d)?(?!\d)(?:\s*(?P<half>[ap]m)\b)?
    | (?P<negative>(?<!\S)-\d\d?\b)
    | (?P<number>\d+(?:[.,]\d(?!\d))?)
    | (?P<arrow>->|>|\u2192)
    | (?P<at>@)
    | (?P<word>[^\W\d_]+)
    """,
    re.VERBOSE,
)
_LONGEST_TEXT = 200


@dataclass(frozen=True)
class Phrase:
    words: tuple[str, ...] = ()
    """In order, without case or accents."""
    numbers: tuple[str, ...] = ()
    """Those that came without a unit: a train's number, a time such as 1712, or the minutes."""
    time: int | None = None
    seconds: int | None = None
    """The delay."""

    def readings(self) -> list["Phrase"]:
        """The ways to understand its bare numbers, the likeliest first."""
        if self.seconds is not None or not self.numbers:
            return [self]
        has_more = len(self.numbers) > 1 or self.time is not None
        delayed = [
            replace(self, numbers=self.numbers[:at] + self.numbers[at + 1 :], seconds=minutes(_value(number)))
            for at, number in reversed(list(enumerate(self.numbers)))
            if _value(number) < (1000 if has_more and at == len(self.numbers) - 1 else 100)
        ]
        delayed.sort(key=lambda each: (each.seconds or 0) >= 100 * MINUTE)
        return [*delayed, self] if has_more else [self, *delayed]

    def with_number_as_time(self) -> "Phrase | None":
        """`1712` as 17:12, if it has such a number and no other time."""
        for at, number in reversed(list(enumerate(self.numbers))):
            if self.time is None and re.fullmatch(r"[0-2]?\d[0-5]\d", number):
                time = int(number[:-2]) * HOUR + int(number[-2:]) * MINUTE
                return replace(self, numbers=self.numbers[:at] + self.numbers[at + 1 :], time=time)
        return None


def plain(text: str) -> str:
    """Without case or accents."""
    return "".join(each for each in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(each))


def read_phrase(text: str) -> Phrase:
    """Raises ValueError for a negative delay. Of two delays or two times, the later counts."""
    phrase = Phrase()
    for part in _PARTS.finditer(plain(text[:_LONGEST_TEXT]).strip()):
        if part["negative"]:
            raise ValueError("a delay cannot be negative. Type how late the train is now, or 0 if it is on time")
        if word := part["word"] or (part["arrow"] and "to") or (part["at"] and "at"):
            phrase = replace(phrase, words=(*phrase.words, word))
        elif part["number"]:
            phrase = replace(phrase, numbers=(*phrase.numbers, part["number"]))
        elif part["hour"]:
            hour = int(part["hour"]) % 12 + 12 * (part["half"] == "pm") if part["half"] else int(part["hour"])
            phrase = replace(phrase, time=hour * HOUR + int(part["minute"]) * MINUTE)
        else:
            phrase = replace(phrase, seconds=_delay(part))
    return phrase


def _delay(part: re.Match[str]) -> int:
    hours = part["hours"] or part["plus_hours"]
    count = part["plus"] or part["minutes"] or part["rest"] or part["bare"] or part["plus_rest"]
    return minutes(60 * _value(hours or "0") + _value(count or "0")) + int(part["seconds"] or 0)


def _value(number: str) -> float:
    return float(number.replace(",", "."))

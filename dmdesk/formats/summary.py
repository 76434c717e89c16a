"""What an import tells the user: how far it is, and in the end what it read, assumed and left out."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from typing import SupportsFloat, TypeAlias

Progress: TypeAlias = Callable[[str, float], None]
"""Told the step in hand and the share of the work that is done. It may raise Cancelled."""

EXAMPLES = 5


def unwatched(step: str, done: float) -> None:
    """The progress of work that nobody watches."""


@dataclass
class ImportSummary:
    read: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    result: list[str] = field(default_factory=list)

    def leave_out(self, count: SupportsFloat, noun: str, reason: str) -> None:
        if count:
            self.left_out.append(f"{counted(count, noun)}: {reason}")

    def sections(self) -> dict[str, list[str]]:
        return {
            "Read": self.read,
            "Assumed": self.assumed,
            "Left out": self.left_out or ["Nothing"],
            "Imported": self.result,
        }

    def __str__(self) -> str:
        return "\n".join("\n  ".join([title, *lines]) for title, lines in self.sections().items() if lines)


def counted(count: SupportsFloat, noun: str) -> str:
    count = float(count)
    number = f"{count:,.0f}" if count >= 1 else f"{count:.2g}"
    return f"{number} {noun}" if number == "1" else f"{number} {noun}s"


def some(names: Iterable[str]) -> str:
    """The first few of a list."""
    names = list(names)
    return ", ".join(names[:EXAMPLES]) + (f" and {len(names) - EXAMPLES:,} more" if len(names) > EXAMPLES else "")

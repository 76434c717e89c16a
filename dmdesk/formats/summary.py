"""What an import tells the user: what it read, assumed and left out."""

from dataclasses import dataclass, field
from typing import SupportsFloat

from dmdesk.common.phrases import counted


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

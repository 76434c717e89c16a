"""Errors that are not bugs. Their text is fit to show to the user as it is."""

from collections.abc import Sequence
from dataclasses import dataclass

FAULTS_SHOWN = 10


class DeskError(Exception):
    """Something the user can put right."""


@dataclass(frozen=True)
class Fault:
    """One thing wrong with the input. `row` counts as a spreadsheet does."""

    cause: str
    file: str = ""
    row: int | None = None

    def __str__(self) -> str:
        place = ", ".join(part for part in (self.file, f"row {self.row}" if self.row else "") if part)
        return f"{place}: {self.cause}" if place else self.cause


class InputError(DeskError):
    """Input that cannot be used, with everything found wrong with it."""

    def __init__(self, faults: str | Fault | Sequence[Fault]) -> None:
        if isinstance(faults, str):
            faults = Fault(faults)
        self.faults = (faults,) if isinstance(faults, Fault) else tuple(faults)
        super().__init__(self.faults)

    def __str__(self) -> str:
        lines = [str(fault) for fault in self.faults[:FAULTS_SHOWN]]
        if len(self.faults) > FAULTS_SHOWN:
            lines.append(f"... and {len(self.faults) - FAULTS_SHOWN:,} more")
        return "\n".join(lines)


class SystemFault(DeskError):
    """The machine got in the way: a full disk, a locked or damaged file, a feed that does not answer."""


class OutOfMemory(SystemFault):
    """In place of a MemoryError, once the memory has been given back."""

    def __init__(self) -> None:
        super().__init__(
            "there is not enough memory for this. Take fewer trains or hours, or a shorter connection window. "
            "Where trains are very frequent, routing actual needs far less memory than routing planned"
        )


class Cancelled(Exception):
    """The user stopped work that has no partial result."""

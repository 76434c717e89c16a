"""Writing files so that a failure leaves what was there before."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dmdesk.common import windows
from dmdesk.common.errors import SystemFault
from dmdesk.common.file_names import IN_USE, any_length, move, name_fault, real_path
from dmdesk.common.open_databases import refuse_open_database


@contextmanager
def replacing(path: Path | str) -> Iterator[Path]:
    """Yield a path to write to, with the same suffix. It takes the place of `path` once the block has succeeded."""
    refuse_open_database(path)
    with _explained(path):
        target = _target(path)
        if target.exists() and not target.is_file():
            raise SystemFault(f"{path} could not be written: it is not a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise SystemFault(f"{path} could not be written: it is read-only")
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = target.with_name(_draft_name() + target.suffix)
        try:
            draft.touch()
            yield draft
            with draft.open("rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            move(draft, target)
        finally:
            with suppress(OSError):
                draft.unlink()


@contextmanager
def filling(folder: Path | str, superseded: Iterable[str] = ()) -> Iterator[Path]:
    """Yield an empty folder to write to. Its files move into `folder` once the block has succeeded.

    Files that `folder` already has are kept, unless they are written anew or named in `superseded`.
    """
    with _explained(folder):
        target = _target(folder)
        if target.exists() and not target.is_dir():
            raise SystemFault(f"{folder} could not be written: it is not a folder")
        draft = (target if target.exists() else target.parent) / _draft_name()
        try:
            draft.mkdir(parents=True)
            yield draft
            if target.exists():
                _move_files(draft, target, superseded)
            else:
                move(draft, target)
        finally:
            shutil.rmtree(draft, ignore_errors=True)


def _move_files(draft: Path, target: Path, superseded: Iterable[str]) -> None:
    """Old files step aside first, and come back if one of the moves fails, as it does on a file that is locked."""
    new = [file.relative_to(draft) for file in draft.rglob("*") if file.is_file()]
    old = [name for name in {*new, *map(Path, superseded)} if (target / name).is_file()]
    moves = [(target / name, draft / f".old-{number}") for number, name in enumerate(old)]
    moves += [(draft / name, target / name) for name in new]
    done = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            move(source, destination)
            done.append((source, destination))
    except BaseException:
        for source, destination in reversed(done):
            move(destination, source)
        raise


def _target(path: Path | str) -> Path:
    if fault := name_fault(path):
        raise SystemFault(f"{path} could not be written: {fault}")
    return any_length(real_path(path))


def _draft_name() -> str:
    return f".draft-{secrets.token_hex(6)}"


@contextmanager
def _explained(path: Path | str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_held = windows.ON_WINDOWS and isinstance(error, PermissionError) and error.filename2  # a move was refused
        raise SystemFault(f"{path} could not be written: {IN_USE if is_held else error.strerror or error}") from error

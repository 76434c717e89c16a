"""Where machine code is kept between starts."""

import hashlib
import os
import sys
import sysconfig
from contextlib import suppress
from functools import cache
from pathlib import Path

from platformdirs import user_cache_path

from dmdesk.engine.native.definitions import digest

SHIPPED = Path(__file__).with_name("shipped")
"""A bundle has the machine code for every level of processor here."""
_CHECKSUM = hashlib.sha256().digest_size


def cache_folder() -> Path:
    return Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("dmdesk", appauthor=False) / "kernels")


def read(symbol: str, level: str) -> bytes | None:
    """None if there is none, or if the file is damaged."""
    for root in (SHIPPED, cache_folder()):
        with suppress(OSError):
            stored = _file(root, symbol, level).read_bytes()
            if stored[:_CHECKSUM] == hashlib.sha256(stored[_CHECKSUM:]).digest():
                return stored[_CHECKSUM:]
    return None


def write(symbol: str, level: str, code: bytes, root: Path | None = None) -> None:
    """Raises OSError where the folder cannot be written."""
    file = _file(root or cache_folder(), symbol, level)
    file.parent.mkdir(parents=True, exist_ok=True)
    partial = file.with_suffix(f".{os.getpid()}")
    try:
        partial.write_bytes(hashlib.sha256(code).digest() + code)
        partial.replace(file)
    finally:
        partial.unlink(missing_ok=True)


def _file(root: Path, symbol: str, level: str) -> Path:
    return root / f"{level}-{_compiler()}" / f"{symbol}.o"


@cache
def _compiler() -> str:
    """Changes with this package, the system and the version of Python."""
    sources = [each.read_text(encoding="utf-8") for each in sorted(Path(__file__).parent.glob("*.py"))]
    return digest(sources, sysconfig.get_platform(), sys.implementation.cache_tag)[:8]

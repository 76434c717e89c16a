"""The separator and the decimal mark of the CSV files that dmdesk writes."""

import locale
import sys
from dataclasses import dataclass
from typing import Self

from dmdesk.common.errors import InputError
from dmdesk.formats.tables.cells import quoted


@dataclass(frozen=True)
class CsvStyle:
    separator: str = ","
    decimal_mark: str = "."

    @classmethod
    def for_decimal_mark(cls, mark: str) -> Self:
        """What a spreadsheet expects where numbers have this mark. Windows has a setting for the separator too."""
        mark, separator = "," if mark == "," else ".", _windows_list_separator()
        return cls(";" if mark == "," or separator == ";" else ",", mark)


COMMAS = CsvStyle()
SEMICOLONS = CsvStyle(";", ",")
STYLE_NAMES = ("comma", "semicolon", "locale")


def style_named(name: str) -> CsvStyle:
    if name not in STYLE_NAMES:
        raise InputError(f"the CSV style {quoted(name)} is not comma, semicolon or locale")
    if name == "locale":
        return CsvStyle.for_decimal_mark(_users_decimal_mark())
    return COMMAS if name == "comma" else SEMICOLONS


def _users_decimal_mark() -> str:
    before = locale.setlocale(locale.LC_NUMERIC)
    try:
        locale.setlocale(locale.LC_NUMERIC, "")
        return locale.localeconv()["decimal_point"]
    except locale.Error:
        raise InputError("your locale is not installed here. Choose the CSV style comma or semicolon") from None
    finally:
        locale.setlocale(locale.LC_NUMERIC, before)


def _windows_list_separator() -> str:
    if sys.platform == "win32":
        import winreg

        try:
            with winreg.OpenKey(winreg.HKEY_CURRENT_USER, r"Control Panel\International") as key:
                return winreg.QueryValueEx(key, "sList")[0]
        except OSError:
            return ""
    return ""

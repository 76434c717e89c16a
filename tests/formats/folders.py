"""Tables written out as text, and a small instance made of them."""

from dataclasses import fields, is_dataclass

import numpy as np
import pytest

from dmdesk.common.errors import InputError

TABLES = {
    "stations.csv": """
        station,name,lat,lon,min_transfer
        A,Zürich Süd,47.37,8.54,2
        B,Baden,47.47,8.31,2.5
        C,"Brugg, Aargau",47.48,8.21,2
        007,Olten,47.35,7.91,2
    """,
    "timetable.csv": """
        train,line,category,station,arrival,departure,min_run,min_dwell
        IC 1,1,IC,A,,07:05,,
        IC 1,1,IC,B,07:20,07:22,13.5,1
        IC 1,1,IC,007,07:40,,16,
        S 2,2,S,B,,07:25,,
        S 2,2,S,C,07:35,,9,
        S 4,2,S,B,,19:10,,
        S 4,2,S,C,24:10,,9,
    """,
    "demand.csv": """
        origin,destination,start,passengers
        A,C,07:00,12.5
        B,007,07:10,1234
    """,
}
LOOP = """
    train,station,arrival,departure
    R 9,A,,08:00
    R 9,B,08:10,08:11
    R 9,C,08:20,08:21
    R 9,B,08:30,08:31
    R 9,A,08:40,
    S 2,B,,08:35
    S 2,007,08:50,
    S 1,B,,08:15
    S 1,007,08:30,
"""


def table_text(text):
    return "".join(line.strip() + "\n" for line in text.strip().splitlines())


def saved(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else table_text(content).encode())
    return path


def instance_folder(folder, **changed):
    """Each keyword gives the text of a table, or None to leave it out."""
    for name, text in (TABLES | {f"{table}.csv": text for table, text in changed.items()}).items():
        if text is not None:
            saved(folder / name, text)
    return folder


def refusal(action, *arguments, **keywords):
    with pytest.raises(InputError) as raised:
        action(*arguments, **keywords)
    return str(raised.value)


def assert_same(one, other, where="instance"):
    if is_dataclass(one):
        for field in fields(one):
            assert_same(getattr(one, field.name), getattr(other, field.name), f"{where}.{field.name}")
    elif isinstance(one, np.ndarray):
        np.testing.assert_array_equal(one, other, err_msg=where, strict=True)
    else:
        assert one == other, f"{where}: {one!r} is not {other!r}"

import json
import subprocess
import sys
from dataclasses import dataclass
from enum import Enum

import pytest

from dmdesk.desk.demo.railway import write_demo
from dmdesk.model.scenario import Scenario
from dmdesk.model.settings import Settings
from dmdesk.store.documents import document, from_document


class Side(Enum):
    LEFT = "left"
    RIGHT = "right"


@dataclass(frozen=True)
class Platform:
    number: int
    side: Side = Side.LEFT
    metres: float | None = None
    sectors: tuple[str, ...] = ()


def test_any_dataclass_is_written_and_read_by_its_annotations():
    platform = Platform(7, Side.RIGHT, 340.5, ("a", "b"))
    assert from_document(Platform, json.loads(json.dumps(document(platform)))) == platform


def test_a_setting_that_is_not_stated_takes_its_default():
    assert from_document(Settings, {"give_up": 600}) == Settings(give_up=600)


def test_a_fault_is_named_with_its_place():
    with pytest.raises(ValueError, match=r"^\[1\]\.side: 'up' should be 'left' or 'right'$"):
        from_document(tuple[Platform, ...], [{"number": 1}, {"number": 2, "side": "up"}])


def test_a_name_from_a_file_may_hold_bytes_that_are_no_characters():
    scenario = Scenario("caf\udce9")
    assert from_document(Scenario, document(scenario)) == scenario


def test_solving_on_the_command_line_does_not_wait_for_pydantic(tmp_path):
    write_demo(tmp_path / "demo")
    delays = min((tmp_path / "demo" / "scenarios").iterdir())
    code = "import sys; from dmdesk.cli import main; sys.exit(main() or 'pydantic' in sys.modules)"
    command = ["solve", tmp_path / "demo", "--delays", delays, "--method", "no-wait"]
    subprocess.run([sys.executable, "-c", code, *command], check=True, capture_output=True)

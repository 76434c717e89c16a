import re

import pytest

import main


@pytest.mark.parametrize(
    ("requirement", "met"),
    [("numpy", True), ("numpy>=1.9,<99", True), ("numpy>=99", False), ("numpy>=1,<2", False), ("not-there", False)],
)
def test_a_dependency_counts_only_in_a_version_that_works(requirement, met):
    assert main.is_met(requirement) == met


def test_every_requirement_has_a_lower_bound_that_the_set_up_understands():
    for requirement in main.requirements(with_tools=True):
        assert re.fullmatch(r"[\w.-]+>=[\d.]+(,<[\d.]+)?", requirement)

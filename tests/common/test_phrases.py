import pytest

from dmdesk.common.phrases import counted, listed


@pytest.mark.parametrize(
    ("count", "text"), [(0, "0 journeys"), (0.25, "0.25 journeys"), (1, "1 journey"), (1200.4, "1,200 journeys")]
)
def test_a_count_agrees_with_its_noun(count, text):
    assert counted(count, "journey") == text


def test_an_irregular_plural_is_given():
    assert [counted(count, "study", "studies") for count in (1, 2)] == ["1 study", "2 studies"]


@pytest.mark.parametrize(
    ("stations", "text"), [("", ""), ("A", "A"), ("ABC", "A, B and C"), ("ABCD", "A, B and 2 more")]
)
def test_a_list_is_cut_short_only_where_that_saves_room(stations, text):
    assert listed(stations, most=2) == text

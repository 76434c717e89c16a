import pytest

from dmdesk.formats.tables.cells import number_list


@pytest.mark.parametrize("text", ["0,2.5,5", "0, 2.5, 5", "0 2,5 5", "0; 2,5; 5"])
def test_a_list_of_numbers_is_read_as_people_type_it(text):
    assert number_list(text) == (0, 2.5, 5)

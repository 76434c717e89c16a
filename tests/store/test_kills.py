from tests.store.kills import survive


def test_what_was_confirmed_survives_being_killed_and_nothing_is_half_stored(tmp_path):
    assert survive(4, tmp_path)["override"] > 0

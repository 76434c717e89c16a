"""Telling two trains who goes first. `test_shift` has a whole shift."""

from dmdesk.analysis.meetings import meetings
from tests.ui.test_track import SOUTH_IS_LATE, open_branch


def test_a_swap_that_was_told_stays_through_a_small_change_and_is_corrected_after_a_large_one(start):
    controller = start()
    open_branch(controller, SOUTH_IS_LATE)
    window, card = controller.window, controller.window.inspector.meeting.card
    controller.press("U")
    controller.click(card.tell)
    assert controller.message.startswith("Told: North to S and South to P cross at R instead of Q.")
    assert card.caption.text().startswith("✓ Told at") and not controller.snapshot.problem.overrides

    def south_is_late(minutes):
        controller.press("Ctrl+D")
        controller.type(controller.dialog.field, f"S 07:47 +{minutes}")
        controller.press("Return")

    south_is_late(28)
    assert not window.correction.isVisible()
    south_is_late(1)
    assert not any(each.is_swap for each in meetings(controller.snapshot.plan).values())
    assert window.correction.text.text() == "Tell South to go before North."
    controller.press("T")
    assert not window.correction.isVisible()

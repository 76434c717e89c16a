"""Every figure on the screen agrees with the plan, or is marked as pending. It may be asked at any moment."""

from collections import Counter
from contextlib import suppress
from functools import lru_cache

import numpy as np

from dmdesk.analysis import words
from dmdesk.analysis.decisions import toggled
from dmdesk.analysis.listing import PENDING
from dmdesk.analysis.orders import in_case, prospects
from dmdesk.desk.history import Inputs
from dmdesk.engine.propagation import Deadlock
from dmdesk.model.arrays import ints
from dmdesk.model.override import Choice
from dmdesk.ui.banners import EARLIER


@lru_cache(maxsize=32)
def total_with(plan, connection, choice):
    with suppress(Deadlock):
        return plan.with_choice(connection, choice).total_delay


def near(text, minutes):
    """Whether a cell has this amount, as far as its rounding goes."""
    return abs(float(text.removesuffix(" min").replace(",", "")) - minutes) <= (0.51 if abs(minutes) >= 9.9 else 0.06)


class ScreenCheck:
    def __init__(self, controller):
        self.controller, self.window = controller, controller.window
        self.seen = Counter()
        """What has been met, so that a test can tell that the checks had something to check."""
        self._own_runs, self._said_at = {}, controller.snapshot.plan.total_delay
        controller.hub.told.connect(self._note_message)

    def __call__(self):
        if snapshot := self.controller.snapshot:
            for check in (self.headline, self.overrides, self.decisions, self.passengers, self.inspector, self.status):
                check(snapshot, snapshot.plan)

    def headline(self, snapshot, plan):
        figure, network, mine = self.controller.figure, plan.problem.network, self.controller.hub.my_stations
        assert figure("total_delay") == words.passenger_delay(plan.total_delay)
        shares = prospects(plan).saving_range
        remarks = (
            words.against(plan.total_delay, snapshot.no_wait.total_delay),
            shares and words.against_between(plan.total_delay, snapshot.no_wait.total_delay, *shares),
        )
        assert self.window.headline.tiles["total_delay"].remark.text() in remarks
        held = (plan.hold > 0) & mine.include(snapshot.instance.stations, network.station)
        assert figure("trains_held") == str(len(set(network.train[held])))
        if not mine:
            assert figure("passengers_missed") == words.passenger_count(plan.figures.passengers_missed)

    def overrides(self, snapshot, plan):
        """A cost is against a plan that a method has made for these very delays."""
        store, text = self.controller.hub.store, self.controller.figure("overrides")
        for run in store.runs(snapshot.scenario_id):
            if not run.override_count and (run.id, run.created) not in self._own_runs:
                self._own_runs[run.id, run.created] = Inputs.of(store.load_run(run.id)), run.figures.total_delay
        if text.endswith((" min", " h")):
            own = [total for inputs, total in self._own_runs.values() if inputs.same_situation(snapshot.inputs)]
            own += [snapshot.no_wait.total_delay] * (snapshot.run is None)
            assert text in [words.passenger_delay(plan.total_delay - total, signed=True) for total in own]
            self.seen["cost"] += 1
        self.seen["pending cost"] += text == PENDING

    def decisions(self, snapshot, plan):
        panel = self.window.decisions
        if self._is_veiled(panel) or not panel.table.ids:
            return
        listing, network = panel.table.listing, plan.problem.network
        for connection in [each for each in panel.table.ids_in_view if each >= 0][:4]:
            cell = {column.key: column.text(listing.row_of(connection)) for column in listing.columns}
            assert cell["station"] == words.station_of(snapshot.instance, network.departure[connection])
            wait = plan.wait_needed[connection] + plan.waited_for[connection]
            assert cell["wait"] == "" or near(cell["wait"], wait / 60)
            if cell["saves"].endswith(" min") and not in_case(plan, ints([connection]))[0]:
                saving = total_with(plan, connection, toggled(plan, connection)) - plan.total_delay
                if saving < 1 and plan.problem.is_uncertain and connection not in plan.problem.choices:
                    order = prospects(plan).orders.get(connection) if plan.usable[connection] else None
                    saving = order.saves if order else saving
                assert near(cell["saves"], saving)
                self.seen["saving"] += 1
            self.seen["pending saving"] += cell["saves"] == PENDING

    def passengers(self, snapshot, plan):
        panel = self.window.passengers
        if panel.isVisible() and panel.table.ids and not self._is_veiled(panel):
            listing = panel.table.listing
            assert np.array_equal(listing.column("delay").values, plan.delay[listing.ids])

    def inspector(self, snapshot, plan):
        page = self.window.inspector.connection
        if page.isVisible() and not self._is_veiled(self.window.inspector) and page.outcomes.isVisible():
            connection = plan.problem.network.connection_joining(page.inspection.calls)
            wait, depart = (total_with(plan, connection, choice) for choice in (Choice.WAIT, Choice.DEPART))
            assert np.allclose([page.inspection.wait.total_delay, page.inspection.depart.total_delay], [wait, depart])
            self.seen["inspection"] += 1

    def status(self, snapshot, plan):
        if "Passenger delay" in self.controller.message and abs(plan.total_delay - self._said_at) > 0.01:
            assert self.controller.message.startswith(EARLIER)

    def _note_message(self):
        self._said_at = self.controller.snapshot.plan.total_delay if self.controller.snapshot else 0

    def _is_veiled(self, panel):
        self.seen["veil"] += (is_veiled := panel.veil.isVisibleTo(panel))
        return is_veiled

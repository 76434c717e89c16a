"""What a controller has open, and everything they can do to it."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable
from dataclasses import replace

from dmdesk.analysis import words
from dmdesk.analysis.decisions import toggled
from dmdesk.analysis.entries import Entry, edited, entries_of, sentence
from dmdesk.analysis.orders import instruction, limit_for_wait, refuse_circle
from dmdesk.common.errors import DeskError
from dmdesk.common.phrases import counted
from dmdesk.desk import loading
from dmdesk.desk.accepting import accepted
from dmdesk.desk.history import History, Inputs, UndoStep
from dmdesk.desk.shift_notes import LOGGED_PARTS, Remark, on_reports, stamped
from dmdesk.desk.snapshot import Snapshot
from dmdesk.desk.solving import Request, Response
from dmdesk.desk.told_plans import goes_against_told
from dmdesk.diagrams.preparation import prepare
from dmdesk.engine.plan import Plan, evaluate_like
from dmdesk.methods.orders.outlook import stated_limit
from dmdesk.model.arrays import ConnectionId
from dmdesk.model.clock import clock_text
from dmdesk.model.instance import Instance
from dmdesk.model.my_stations import EVERYWHERE
from dmdesk.model.network import CallPair
from dmdesk.model.override import Choice, Override
from dmdesk.model.scenario import Scenario
from dmdesk.model.settings import Settings
from dmdesk.store import Action, Gone, NoteKind, Store, WorkingPlan


class Desk:
    """The open scenario and the edits that can be made to it. Only one thread may use it.

    Every change is stored before it appears in `snapshot`. A method that returns text describes what it did, for the
    controller to read.
    """

    def __init__(self, store: Store) -> None:
        self.store = store
        self.snapshot: Snapshot | None = None
        self._working: Snapshot | None = None
        """The scenario's current plan. It differs from `snapshot` while a stored run is shown."""
        self.follows_advice = False
        """Whether the clock carries out the advised holds that nobody has confirmed."""
        self.my_stations = EVERYWHERE
        """Only the advice for these goes into the log."""
        self._histories: defaultdict[int, History] = defaultdict(History)
        self._last_effect: tuple[str, Snapshot] | None = None
        """The sentence on the effect of the last edit, and what that edit started from."""

    @property
    def current(self) -> Snapshot:
        """The plan that an edit starts from."""
        shown, working = self.snapshot, self._working
        if shown is None or working is None:
            raise DeskError("Open a scenario first.")
        if shown.locked:
            raise DeskError(shown.locked)
        if shown.stored and shown.inputs != working.inputs:
            raise DeskError(
                "This is a stored run, which never changes, and the scenario has been edited since. "
                "Go back to the current plan, or continue from this run."
            )
        return loading.continued(shown) if shown.stored else shown

    # Opening.

    def open_scenario(self, scenario_id: int) -> None:
        if self._working and self._working.scenario_id == scenario_id:
            self._show(self._working)
            return
        instance = self._instance(self.store.scenario(scenario_id).instance_id)
        snapshot = loading.current_plan(self.store, instance, scenario_id)
        self.store.set_last_scenario(scenario_id)
        self._show(snapshot)

    def open_run(self, run_id: int) -> None:
        scenario_id = self.store.run(run_id).scenario_id
        self.open_scenario(scenario_id)
        self.look_at(loading.stored_run(self.store, self.current.instance, run_id))

    def look_at(self, snapshot: Snapshot) -> None:
        """Show something other than the current plan, which stays as it is."""
        self.snapshot = snapshot.listing_its_changes()

    def list_change(self, calls: CallPair) -> None:
        """Give a change a number in the snapshot, if the routing allows it, so that it can be selected."""
        if shown := self.snapshot:
            self.snapshot = shown.listing([calls])
            if shown is self._working:
                self._working = self.snapshot

    def reload(self) -> None:
        """Catch up with a rename or a delete in the store."""
        working = self._working
        if working is None:
            return
        try:
            names = self.store.instance(working.instance_id).name, self.store.scenario(working.scenario_id).name
        except Gone:
            self._histories.pop(working.scenario_id, None)
            self.snapshot = self._working = None
            return
        runs = {None, *(run.id for run in self.store.runs(working.scenario_id))}
        if names != (working.instance.name, working.problem.scenario.name):
            self._show(loading.current_plan(self.store, self._instance(working.instance_id), working.scenario_id))
        elif self.snapshot and self.snapshot.run and self.snapshot.run.id not in runs:
            self._show(working)

    def _instance(self, instance_id: int) -> Instance:
        working = self._working
        if working and (working.instance_id, working.instance.name) == (
            instance_id,
            self.store.instance(instance_id).name,
        ):
            return working.instance.base
        instance = self.store.load_instance(instance_id)
        prepare(instance)
        return instance

    # Overrides.

    def toggle(self, calls: CallPair) -> str:
        plan = self.current.listing([calls]).plan
        connection = plan.problem.network.connection_joining(calls)
        return self.choose(calls, (None if connection is None else toggled(plan, connection)) or Choice.WAIT)

    def choose(self, calls: CallPair, choice: Choice | None) -> str:
        """Override a connection with wait or depart, or with None leave it to the solver.

        A wait gets the advised limit. One that is given again keeps its own, unless the feeder will miss that.
        Raises Deadlock, and changes nothing, if trains would then wait for each other.
        """

        def leave_by(plan: Plan, connection: ConnectionId) -> int | None:
            if choice != Choice.WAIT:
                return None
            if plan.problem.forced[connection] and plan.usable[connection]:
                return stated_limit(plan, connection)
            refuse_circle(plan, connection)
            return limit_for_wait(plan, connection)

        return self._override(calls, choice, leave_by)

    def wait_until(self, calls: CallPair, leave_by: int | None) -> str:
        """Override a connection with a wait that has the controller's own limit, or none."""
        return self._override(calls, Choice.WAIT, lambda *_: leave_by)

    def _override(
        self, calls: CallPair, choice: Choice | None, limit: Callable[[Plan, ConnectionId], int | None]
    ) -> str:
        before = self.current.listing([calls])
        connection = before.problem.network.connection_joining(calls)
        if connection is None:
            return "Nothing to decide: under planned routing, passengers cannot make this change."
        if choice and not before.problem.can_decide(connection):
            return f"Nothing to decide: {words.why_closed(before.problem, connection)}."
        others = {each for each in before.problem.overrides if each.subject != calls}
        leave_by, standing = limit(before.plan, connection), before.log_entry_on(connection)
        overrides = frozenset(others | {Override(*calls, choice, leave_by)} if choice else others)
        what, reason = str(choice or "leave to solver"), ""
        if standing and standing.choice == choice:
            what, reason = "no limit" if leave_by is None else f"limit {clock_text(leave_by)}", standing.reason
        label = f"{what}, {words.connection_name(before.plan, connection)}"
        if not self._edit(replace(before.inputs, overrides=overrides), label, reason):
            return ""
        plan = self.current.plan
        after = int(plan.problem.network.renumber([connection], before.problem.network)[0])
        return f"{instruction(plan, after)}. {self._effect(before)}"

    def add_overrides(self, overrides: Iterable[Override], reason: str = "") -> str:
        """Add overrides, replacing any on the same connections."""
        before, added = self.current, tuple(overrides)
        merged = {each.subject: each for each in (*before.problem.overrides, *added)}
        count = counted(len(added), "override")
        self._edit(replace(before.inputs, overrides=frozenset(merged.values())), f"add {count}", reason)
        return f"Added {count}. {self._effect(before)}"

    def set_overrides(self, overrides: Iterable[Override], label: str) -> str:
        """Returns the effect on passengers, or nothing if these are the overrides already."""
        before = self.current
        changed = self._edit(replace(before.inputs, overrides=frozenset(overrides)), label)
        return self._effect(before) if changed else ""

    def clear_overrides(self) -> str:
        before = self.current
        self._edit(replace(before.inputs, overrides=frozenset()), "withdraw all overrides")
        return f"Every decision is left to the solver. {self._effect(before)}"

    def give_reason(self, override: Override, reason: str) -> str:
        snapshot = self.current
        entry = self.store.give_reason(snapshot.scenario_id, override, reason, snapshot.problem.scenario.now)
        self._show(replace(snapshot, log=(*snapshot.log, entry)))
        return "The reason is in the log."

    # The scenario.

    def change_entries(
        self,
        add: Iterable[Entry] = (),
        remove: Iterable[Entry] = (),
        label: str = "edit delays",
        said: str = "",
        remarks: Iterable[Remark] = (),
    ) -> str:
        """`said` begins the answer, in place of a description of what was added."""
        add = tuple(add)
        return self._change(edited(self.current.problem.scenario, add, remove), add, label, said, remarks)

    def add_rows(self, rows: Scenario, label: str) -> str:
        """Add the entries, extra trains and platforms of pasted rows."""
        scenario, add = self.current.problem.scenario, entries_of(rows)
        platforms = tuple({each.call: each for each in scenario.platforms + rows.platforms}.values())
        scenario = replace(edited(scenario, add), extra_trains=rows.extra_trains, platforms=platforms)
        return self._change(scenario, add, label)

    def _change(
        self, scenario: Scenario, add: tuple[Entry, ...], label: str, said: str = "", remarks: Iterable[Remark] = ()
    ) -> str:
        before = self.current
        self.set_scenario(scenario, label, remarks)
        after = self.current
        summary = f"The scenario has {words.scenario_summary(after.problem.scenario)}"
        known = set(map(before.problem.network.calls_joined, before.grown))
        longer = [each for each in sorted(after.grown) if after.problem.network.calls_joined(each) not in known]
        grown = [
            f"On your order, {words.decision(after.plan, each)}."
            if after.plan.usable[each]
            else f"{instruction(after.plan, each)}."
            for each in sorted(longer, key=lambda each: bool(after.plan.usable[each]))
        ]
        said = said or (sentence(after.instance, add[0]) if len(add) == 1 else summary)
        return " ".join([f"{said}.", *grown[:1], self._effect(before)])

    def set_scenario(self, scenario: Scenario, label: str = "", remarks: Iterable[Remark] = ()) -> None:
        """Replace the delays and the current time, keeping the scenario's name and overrides.

        Without a label the change is no undo step, which suits a clock or a feed.
        """
        self._edit(self.current.inputs.with_scenario(scenario), label, remarks=remarks)

    def set_settings(self, settings: Settings) -> None:
        self._edit(replace(self.current.inputs, settings=settings), "change settings")

    def continue_from_run(self) -> str:
        """Make the stored run that is shown the current plan, with its delays, settings and overrides."""
        shown, working = self.snapshot, self._working
        if shown is None or working is None or not shown.stored:
            return ""
        continued = loading.continued(shown).with_told(working.problem.scenario)
        if (inputs := continued.inputs.keeping_extra_trains(working.instance)) != continued.inputs:
            continued = continued.under(inputs)
        self.commit(continued, "continue from a stored run")
        return "This run is now the current plan."

    # Undo.

    def undo(self) -> str:
        history = self._histories[self.current.scenario_id]
        label = self._take_step(history.undo, history.redo, Action.UNDO)
        return label and f"Undone: {label}."

    def redo(self) -> str:
        history = self._histories[self.current.scenario_id]
        label = self._take_step(history.redo, history.undo, Action.REDO)
        return label and f"Redone: {label}."

    def _take_step(self, steps: deque[UndoStep], way_back: deque[UndoStep], action: Action) -> str:
        if not steps:
            return ""
        before, step = self.current, steps[-1]
        inputs = step.applied_to(before.inputs).keeping_extra_trains(before.instance)
        after = before.back_at(step.state) if inputs == step.state.inputs else before.under(inputs)
        remark = Remark(NoteKind.UNDO, f"{'Undone' if action == Action.UNDO else 'Redone'}: {step.label}")
        after = self._saved(after, action, remarks=[remark] * bool(step.parts & LOGGED_PARTS))
        way_back.append(replace(steps.pop(), state=before.state))
        self._show(after)
        return step.label

    # Solving.

    def preview(self, request: Request, plan: Plan) -> None:
        """Take a solve's best plan so far, so that an edit starts from what the controller sees."""
        if self._still_wants(request):
            shown = evaluate_like(self.current.problem, plan)  # a method's own problem lacks the changes given up
            if not goes_against_told(shown):
                self.commit(replace(self.current, plan=shown, solved=False), label="")

    def accept(self, response: Response, cause: str = "") -> str:
        """Store a solve and show it, unless the scenario has changed since it was asked for.

        `cause` is what the edit behind it answered. If that gave an effect, one figure covers the edit and the solve.
        """
        if not self._still_wants(response.request):
            return ""
        effect, before = self._last_effect or ("", None)
        start = before if before and before.scenario_id == self.current.scenario_id and effect in cause else None
        after, outcome = accepted(self.store, self.current, response, self.my_stations, with_figures=start is None)
        self._show(after)
        if start:
            cause = cause.replace(effect, f"{self._delay_since(start)}.")
        return f"{cause} {outcome}".strip()

    def _still_wants(self, request: Request) -> bool:
        return self.snapshot is not None and self.snapshot.revision is request.snapshot.revision

    # Every edit ends here.

    def _edit(self, inputs: Inputs, label: str, reason: str = "", remarks: Iterable[Remark] = ()) -> bool:
        before = self.current
        if inputs == before.inputs:
            return False
        self.commit(before.under(inputs), label, reason, remarks)
        return True

    def commit(self, after: Snapshot, label: str, reason: str = "", remarks: Iterable[Remark] = ()) -> None:
        """Store and show a snapshot that was made from `current`. With a label it is an undo step."""
        before = self._working or after
        reports = on_reports(before, after, label) if label else []
        after = self._saved(after, Action.EDIT, reason, [*reports, *remarks])
        if label:
            step = UndoStep(label, after.inputs.differences(before.inputs), before.state)
            self._histories[after.scenario_id].record(step)
        self._show(after)

    def _saved(self, after: Snapshot, action: Action, reason: str = "", remarks: Iterable[Remark] = ()) -> Snapshot:
        before, problem, after = self._working or after, after.problem, after.noting_new_waits()
        working = WorkingPlan.of(after.plan, after.run.id if after.run else None)
        now = problem.scenario.now
        notes = stamped(remarks, self.store.user, now)
        with self.store.together():
            self.store.add_shift_notes(after.scenario_id, notes)
            if after.inputs.differences(before.inputs) - {"overrides"}:
                self.store.update_scenario(after.scenario_id, problem.scenario, problem.settings)
            ready = after.ready_when_given
            entries = self.store.set_overrides(
                after.scenario_id, problem.overrides, reason, action, working, now, ready
            )
        return replace(after, log=before.log + entries, notes=before.notes + notes)

    def _show(self, snapshot: Snapshot) -> None:
        if snapshot.instance.extra_trains:
            prepare(snapshot.instance)
        undo_label, redo_label = self._histories[snapshot.scenario_id].labels
        self.snapshot = self._working = replace(
            snapshot.listing_its_changes(), undo_label=undo_label, redo_label=redo_label
        )

    def _delay_since(self, before: Snapshot) -> str:
        added = self.current.plan.total_delay - before.plan.total_delay
        change = words.passenger_delay(added, signed=True) if abs(added) >= words.NEGLIGIBLE else "is unchanged"
        return f"Passenger delay {change}"

    def _effect(self, before: Snapshot) -> str:
        """What the edits since `before` did to passengers."""
        plan = self.current.plan
        later = plan.problem.groups.passengers[plan.delay > before.plan.delay].sum()
        effect = f"{self._delay_since(before)}{f'; later arrival for {words.passengers(later)}' if later else ''}."
        self._last_effect = effect, before
        return effect

"""From a new snapshot to fresh advice in the real window, and from a GTFS zip to a solved scenario.

    python -m tests.benchmarks.live FOLDER

FOLDER holds `feed.zip` and a `trip-updates.pb` for it. Later snapshots are made from that one: each is half a minute
newer, and a seeded tenth of its trains have lost up to two more minutes.
"""

import datetime as dt
import os
import random
import statistics
import sys
import tempfile
import time
from pathlib import Path

from google.transit.gtfs_realtime_pb2 import FeedMessage
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from dmdesk.formats.gtfs.feed import open_feed
from dmdesk.ui.app import SWITCH_INTERVAL
from tests.ui.controller import Controller, until

SNAPSHOTS = 5


def move_on(message, dice):
    message.header.timestamp += 30
    for entity in message.entity:
        lost = dice.randint(1, 120) * (dice.random() < 0.1)
        for stop in entity.trip_update.stop_time_update:
            for event in (stop.arrival, stop.departure):
                if event.time > message.header.timestamp:
                    event.time += lost


def import_feed(desk, feed, date):
    began = time.perf_counter()
    desk.drop(feed)
    dates = desk.dialog.fields.date
    dates.setCurrentIndex(dates.findText(str(date), Qt.MatchFlag.MatchContains))
    desk.answer("Import")
    desk.answer("Close")
    assert desk.snapshot.solved
    print(f"{desk.snapshot.instance.name}: from the zip to a solved scenario in {time.perf_counter() - began:.1f} s")


def follow(desk, message, file):
    file.write_bytes(message.SerializeToString())
    desk.press("Ctrl+K")
    desk.type(desk.dialog.address, str(file))
    desk.answer("Follow")
    dice, shown, advised, computed = random.Random(1), [], [], []
    for _ in range(SNAPSHOTS):
        move_on(message, dice)
        before, draft = desk.snapshot.problem, file.with_suffix(".new")
        draft.write_bytes(message.SerializeToString())
        began, used = time.perf_counter(), time.process_time()
        draft.replace(file)
        until(lambda before=before: desk.snapshot.problem is not before)
        shown.append(time.perf_counter() - began)
        until(lambda: desk.snapshot.solved and desk.window.decisions.agenda.plan is desk.snapshot.plan)
        advised.append(time.perf_counter() - began)
        computed.append(time.process_time() - used)
        desk.settle()
    for name, seconds in (("its delays shown", shown), ("fresh advice listed", advised)):
        print(f"From a new snapshot to {name}: median {statistics.median(seconds):.2f} s, most {max(seconds):.2f} s")
    print(f"Processor time until then, over all threads: median {statistics.median(computed):.2f} s")


def main(folder):
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    app = QApplication([])
    sys.setswitchinterval(SWITCH_INTERVAL)
    message = FeedMessage.FromString((folder / "trip-updates.pb").read_bytes())
    made = dt.datetime.fromtimestamp(message.header.timestamp, open_feed(folder / "feed.zip").agencies.zone)
    with tempfile.TemporaryDirectory() as scratch:
        desk = Controller(Path(scratch))
        try:
            import_feed(desk, folder / "feed.zip", made.date())
            follow(desk, message, Path(scratch, "live.pb"))
        finally:
            desk.quit()
    app.quit()


if __name__ == "__main__":
    main(Path(sys.argv[1]))

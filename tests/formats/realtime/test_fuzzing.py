"""Damaged live updates give a scenario that can be solved and saved, or a clear refusal."""

import random
import re

import pytest
from google.protobuf import text_format
from google.transit.gtfs_realtime_pb2 import FeedMessage

from dmdesk.common.errors import InputError
from dmdesk.engine.plan import no_wait
from dmdesk.engine.problem import Problem
from dmdesk.formats.scenario import read_scenario, write_scenario
from tests.formats.test_fuzzing import ROUNDS
from tests.siri import call, delivery, journey, planned_calls
from tests.trip_updates import feed, live, stop, trip

STOPS = (
    stop("A", None, "09:55", stop_time_properties={"pickup_type": "NONE"}),
    stop("B1", 300, "10:09", stop_sequence=20, stop_time_properties={"assigned_stop_id": "B3"}),
    stop("D", "10:30", schedule_relationship="SKIPPED"),
)
TRIP_UPDATES = feed(
    trip("ic1", *STOPS, delay=60, start_date="20240306", seen="09:44"),
    trip("loop5", *STOPS, schedule_relationship="REPLACEMENT"),
    trip("relief", *STOPS, stop("C", "10:40"), schedule_relationship="NEW", properties={"trip_short_name": "77"}),
    trip("spr2", schedule_relationship="DUPLICATED", properties={"trip_id": "again", "start_time": "10:10:00"}),
    trip(None, stop("C", 60), route_id="IC", direction_id=1, start_time="14:00:00"),
    incrementality="DIFFERENTIAL",
)
SIRI = delivery(
    journey(
        "ic1", call("A", "-09:50", actual="-09:52"), call("B1", "10:03", "10:08", ArrivalPlatformName="3", Order="2")
    ),
    journey("x", *planned_calls("long3", C={"DepartureStatus": "cancelled"}, D=None), complete=True, VehicleRef="3"),
    journey("y", *planned_calls("spr4", B2={"DepartureBoardingActivity": "noBoarding"}), Cancellation=False),
    journey("relief", call("A", "10:00", "10:02"), call("B2", "10:20"), call("C", "10:30"), ExtraJourney=True),
    MoreData=False,
)
ODD_TEXTS = ["", "0", "true", "-1", "²", "9" * 30, "0001-01-01T00:00:00", "9999-12-31T24:00:00Z", "cancelled", "=é"]
ODD_NUMBERS = ["0", "1", "-1", "86400", "-86400", "2147483647", "9223372036854775807", "1709700000"]


def with_other_bytes(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 3)):
        data[chance.randrange(len(data))] = chance.randrange(256)
    return bytes(data)


def with_other_values(text, value, odd_values, chance):
    """Most changes of bytes only break the syntax. These keep it, and swap what it says."""
    parts = re.split(f"({value})", text)
    for _ in range(chance.randint(1, 4)):
        parts[chance.randrange(1, len(parts), 2)] = chance.choice(chance.choice([parts[1::2], odd_values]))
    return "".join(parts)


def damaged_trip_updates(chance):
    value, odd = chance.choice(
        [(r"(?<=: )\d+", ODD_NUMBERS), (r'(?<=: ")[^"]*', ODD_TEXTS), (r"(?<=: )[A-Z_]+", ["3"])]
    )
    try:
        return text_format.Parse(with_other_values(str(TRIP_UPDATES), value, odd, chance), FeedMessage())
    except text_format.ParseError:
        return with_other_bytes(TRIP_UPDATES.SerializeToString(), chance)


def damaged_siri(chance):
    if chance.random() < 0.2:
        return with_other_bytes(SIRI, chance)
    return with_other_values(SIRI.decode(), r"(?<=>)[^<]+", ODD_TEXTS, chance).encode()


@pytest.mark.parametrize("damaged", [damaged_trip_updates, damaged_siri])
def test_one_damaged_update_after_another(instance, tmp_path, damaged):
    outcomes, scenario = set(), None
    for seed in range(3 * ROUNDS):
        try:
            scenario = live(damaged(random.Random(seed)), instance, scenario if seed % 5 else None).scenario
        except InputError:
            outcomes.add("refused")
            continue
        outcomes.add("read")
        assert no_wait(Problem(instance, scenario)).total_delay >= 0
        write_scenario(scenario, instance, tmp_path / "delays.csv")
        saved = read_scenario(tmp_path / "delays.csv", instance)
        assert vars(saved) | {"name": ""} == vars(scenario)
    assert outcomes == {"read", "refused"}

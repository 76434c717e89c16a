"""Check the figures of a dense network against a router that shares no code with the engine.

    python -m tests.benchmarks.dense INSTANCE DELAYS [--groups N]

It solves the scenario, and finds the planned and the real arrival of a sample of groups by a connection scan. The
instance may have walks between stations, but no other transfers and no links, and the scenario only delays.
"""

import argparse
import random
from bisect import bisect_left
from collections import defaultdict
from itertools import islice
from math import inf

import numpy as np

from dmdesk.engine.problem import Problem
from dmdesk.engine.routing import NO_ROUTE
from dmdesk.formats.instance.folder import read_instance
from dmdesk.formats.scenario import read_scenario
from dmdesk.methods import DEFAULT_METHOD, solve


class ConnectionScan:
    def __init__(self, instance, time):
        calls, network, transfers = instance.calls, instance.network, instance.transfers
        call = np.flatnonzero(calls.train[1:] == calls.train[:-1])
        columns = (
            *(time[network.departure_of[call]], time[network.arrival_of[call + 1]], calls.train[call]),
            *(calls.station[call], calls.station[call + 1], calls.boarding[call], calls.alighting[call + 1]),
        )
        self.runs = sorted(zip(*(column.tolist() for column in columns), strict=True))
        self.changes = [{station: int(seconds)} for station, seconds in enumerate(instance.stations.min_transfer)]
        for row in range(len(transfers or ())):
            self.changes[transfers.from_station[row]][int(transfers.to_station[row])] = int(transfers.min_transfer[row])

    def arrival(self, origin, destination, start):
        ready, aboard, best = defaultdict(lambda: inf, {origin: start}), set(), inf
        for leaves, arrives, train, here, there, boarding, alighting in islice(
            self.runs, bisect_left(self.runs, (start,)), None
        ):
            if leaves >= best:
                break
            if train in aboard or (boarding and ready[here] <= leaves):
                aboard.add(train)
                if alighting:
                    best = min(best, arrives) if there == destination else best
                    for station, seconds in self.changes[there].items():
                        ready[station] = min(ready[station], arrives + seconds)
        return best


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instance")
    parser.add_argument("delays")
    parser.add_argument("--groups", type=int, default=3000)
    args = parser.parse_args()
    instance = read_instance(args.instance)
    plan = solve(Problem(instance, read_scenario(args.delays, instance)), DEFAULT_METHOD()).plan
    demand, settings = instance.demand, plan.problem.settings
    as_planned, as_run = ConnectionScan(instance, instance.network.planned), ConnectionScan(instance, plan.time)
    sample = random.Random(1).sample(range(len(demand)), min(args.groups, len(demand)))
    differ, total = 0, 0
    for group in sample:
        journey = int(demand.origin[group]), int(demand.destination[group]), int(demand.start[group])
        planned, real = as_planned.arrival(*journey), as_run.arrival(*journey)
        delay = min(max(real - planned, 0), settings.give_up) if real < inf else settings.overnight or settings.give_up
        total += delay * demand.passengers[group] / 60
        found = plan.problem.groups.planned_arrival[group], plan.arrival[group], plan.delay[group]
        differ += found != (planned, min(real, NO_ROUTE), delay)
    late = np.count_nonzero(plan.delay[sample])
    print(f"{plan.figures.trains_held} trains held. Of {len(sample):,} groups, {late:,} are late.")
    print(f"Their delay: {plan.delay[sample] @ demand.passengers[sample] / 60:,.2f}, and by the scan {total:,.2f}.")
    print(f"Groups whose planned arrival, real arrival or delay differs: {differ}")
    return int(differ > 0)


if __name__ == "__main__":
    raise SystemExit(main())

"""What a live update has done to a railway, in a form that a test can state."""

from dmdesk.engine.plan import evaluate
from dmdesk.model.clock import clock_text
from dmdesk.model.scenario import Cancellation, ClosedDoors, SkippedStop


def delays(railway):
    """Each source delay as the planned time of its event, and its minutes."""
    network = railway.problem.network
    return {
        clock_text(network.planned[network.event(each.call, each.event)]): each.seconds / 60
        for each in railway.scenario.delays
    }


def first_delay(railway):
    return next(iter(delays(railway).items()))


def lateness(railway, train):
    """In minutes, at each of the train's arrivals and departures."""
    problem = railway.problem
    return (evaluate(problem).lateness[problem.network.train == problem.instance.trains.by_name[train]] / 60).tolist()


def gaps(railway):
    instance = railway.problem.instance
    train, station = instance.train_name, instance.station_code

    def text(gap):
        match gap:
            case Cancellation(start, end):
                return f"{train(start)} cancelled {station(start)} to {station(end)}"
            case SkippedStop(call):
                return f"{train(call)} skips {station(call)}"
            case ClosedDoors(call, event):
                return f"{train(call)} closed on {event.name.lower()} at {station(call)}"

    return list(map(text, railway.scenario.disruptions))


def extra_trains(railway):
    """The calls of each, as `instance_of` takes them."""
    codes = railway.instance.stations.code

    def text(call):
        return f"{codes[call.station]} " + "-".join(dict.fromkeys(map(clock_text, (call.arrival, call.departure))))

    return {train.name: ", ".join(map(text, train.calls)) for train in railway.scenario.extra_trains}

"""Compare a lower bound with the total delay of a plan: (B5) in docs/formulation.md."""

import logging

PROOF_TOLERANCE = 1e-3
"""In passenger-minutes: a plan this close to a lower bound is optimal."""
SMALLEST_GAIN = 1e-6
"""In passenger-minutes: a plan is better than another only by more than this."""
_RELATIVE_TOLERANCE = 1e-9
"""Takes over above a million passenger-minutes, because rounding errors grow with the total."""
INVALID_BOUND_NOTE = "The plan is valid, but it is not proved optimal: a fault in dmdesk gave a wrong lower bound."

log = logging.getLogger(__name__)
"""Receives invalid bounds and nothing else. The tests turn each of its records into a failure."""


def proves(bound: float | None, total_delay: float) -> bool:
    """Whether the bound equals the total delay, within the tolerance."""
    return bound is not None and abs(total_delay - bound) <= _tolerance(total_delay)


def check_bound(bound: float, total_delay: float) -> bool:
    """Whether a bound can be right, given a plan with this total delay. One that cannot is a bug, and is logged."""
    if bound <= total_delay + _tolerance(total_delay):
        return True
    log.error("The lower bound %.3f is above a plan of %.3f passenger-minutes, and is discarded.", bound, total_delay)
    return False


def _tolerance(total_delay: float) -> float:
    return max(PROOF_TOLERANCE, _RELATIVE_TOLERANCE * abs(total_delay))

"""The one evaluator: propagate delays, route passengers, and add up the figures."""

"""How release 0.1.0 timed the trains. Its runs were stored without their times, and get them from here.

This copy is frozen: it shares no logic with the model or the engine, and must not follow a change to them, not even a
correction.
"""

"""The rules of the monitor: events in, events out. It is pure, so a replay gives what recording gave."""

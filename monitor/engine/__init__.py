"""Plan + state + batches -> state. Pure, so that a replay gives the same events."""

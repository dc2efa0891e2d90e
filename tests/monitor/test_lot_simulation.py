"""Simulated lots through the real intake, against the Markov chain."""

import numpy as np
import pytest

LOTS, FRACTION = 20_000, 0.008
CHECK = {"part": "P", "check": "major", "scheme": "z1.4", "aql": 1, "reduced": "yes"}
SUPPLIERS = 100
SAMPLES = {"normal": 50, "tightened": 80, "reduced": 20, "discontinued": 80}  # Code letter H, at AQL 1.0.


@pytest.mark.only_on("sqlite")
def test_the_long_run_figures_match_what_the_lots_get(monitor):
    """Each supplier's next lot is inspected as its stream says. Suppliers are independent, which gives the error."""
    monitor.add_parts([CHECK])
    (chain,) = monitor.evaluate_part("P", lot_size=500, at=FRACTION)
    chance, severities = np.random.default_rng(105), {}
    accepted, sampled, reduced = (np.zeros((LOTS // SUPPLIERS, SUPPLIERS)) for _ in range(3))
    for day in range(LOTS // SUPPLIERS):
        sizes = [SAMPLES[severities.get(str(each), "normal")] for each in range(SUPPLIERS)]
        rows = [
            {"lot": f"{day}-{each}", "supplier": each, "key": "a", "samples": size, "major": found}
            for each, (size, found) in enumerate(zip(sizes, chance.binomial(sizes, FRACTION), strict=True))
        ]
        summary = monitor.ingest_lots(rows, part="P", lot_size=500)
        assert [lot.checks[0].numbers.size for lot in summary.lots] == sizes
        accepted[day], sampled[day] = [lot.verdict == "accept" for lot in summary.lots], sizes
        reduced[day] = [lot.checks[0].severity == "reduced" for lot in summary.lots]
        for switch in summary.switches:
            severities[switch.supplier] = switch.severity
            if switch.severity == "discontinued":
                monitor.set_switching("P", "tightened", supplier=switch.supplier, reason="Resumed")
    assert chain.basis == "exact"
    for found, expected in (
        (accepted, chain.accept),
        (sampled, chain.asn),
        (reduced, chain.shares["reduced"]),
    ):
        means = found[40:].mean(axis=0)  # A stream starts on normal, and takes a while to forget that.
        assert means.mean() == pytest.approx(expected, abs=3 * means.std() / SUPPLIERS**0.5)

"""A scheme's long-run OC and average sample, beside those of its plans."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..plans.evaluate import curve
from ..plans.plan import ACCEPT
from ..plans.schemes.long_run import long_run, values_to_show
from ..plans.schemes.scheme import Choice
from ..plans.schemes.switching import Rules
from ..plans.standards.attribute_tables import NORMAL
from .curves import COLOURS, DASHES, plain, tidy

_POINTS = 41


def scheme_figure(
    check: str, choices: Mapping[str, Choice], rules: Rules, skip_fraction: float | None
) -> Figure:
    model, shown = choices[NORMAL].plan.model, values_to_show(choices, None)
    at = np.linspace(0 if model.is_fraction_defective else min(shown), max(shown), _POINTS).tolist()
    figure = Figure(figsize=(13, 4.2), layout="constrained")
    oc, asn, shares = figure.subplots(1, 3)
    results = long_run(choices, rules, skip_fraction, at)
    for (severity, choice), colour, dash in zip(choices.items(), COLOURS, DASHES[1:], strict=False):
        alone = curve(choice.plan, at)
        oc.plot(at, alone.verdicts[ACCEPT], dash, color=colour, label=f"The {severity} plan")
        asn.plot(at, alone.asn, dash, color=colour)
        shares.plot(at, [each.shares[severity] for each in results], dash, color=colour)
    if skip_fraction:
        shares.plot(at, [each.skipped for each in results], color=COLOURS[3], label="Skipped")
        shares.legend(frameon=False)
    basis = " (simulated)" if results[0].basis != "exact" else ""
    oc.plot(
        at,
        [each.accept for each in results],
        color="black",
        linewidth=2,
        label=f"The scheme, over many lots{basis}",
    )
    asn.plot(at, [each.asn for each in results], color="black", linewidth=2)
    asn.set(ylim=(0, asn.get_ylim()[1] * 1.05), ylabel=plain(f"Average {model.size_unit} for each lot"))
    for axes, title in (
        (oc, f"Lots accepted: {check}"),
        (asn, "Average sample"),
        (shares, "Lots at each severity"),
    ):
        tidy(axes)
        axes.set_title(plain(title), loc="left")
        axes.set_xlabel(f"True {model.parameter}")
        if model.is_fraction:
            axes.xaxis.set_major_formatter(PercentFormatter(1))
        if axes is not asn:
            axes.set_ylim(-0.02, 1.02)
            axes.yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(*oc.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure

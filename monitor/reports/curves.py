"""OC and ASN curves as picture files, by Matplotlib. Pages and reports never import this."""

import io
from collections.abc import Callable, Mapping
from itertools import cycle
from pathlib import Path

from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from ..plans.arguments import check_path
from ..plans.errors import SeqmonError
from ..plans.files import FilePath, write_whole
from ..plans.plan import Plan, check_named_plans
from .plan_chart import assumes_centring, curve_across, parameter_span, risk_points, shown_labels
from .words import printable

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's colours, which stay distinct to colour-blind readers. Dashes tell lines apart in print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("-", "--", "-.", ":")


def plain(text: str) -> str:
    """Escape users' text: Matplotlib reads dollar signs as mathematics, and hides labels that begin with _."""
    escaped = printable(text).replace("$", r"\$")
    return " " + escaped if escaped.startswith("_") else escaped


def rendered(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    with rc_context({"svg.hashsalt": "seqmon"}):
        figure.savefig(buffer, format=kind, dpi=150)
    return buffer.getvalue()


def tidy(axes: Axes) -> None:
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e6e6e6", linewidth=0.6)
    axes.set_axisbelow(True)


def curves_figure(plans: Mapping[str, Plan]) -> Figure:
    if not plans:
        raise SeqmonError("There is no plan to draw. Give at least one.")
    model = next(iter(plans.values())).model
    span = parameter_span(list(plans.values()))
    figure = Figure(figsize=(10, 4.2), layout="constrained")
    oc, asn = figure.subplots(1, 2)
    styles = zip(cycle(COLOURS), cycle(DASHES))
    for name, plan in plans.items():
        result, labels = curve_across(plan, span), shown_labels(plan)
        looks = [next(styles) for _ in labels]
        for label, (colour, dash) in zip(labels, looks, strict=True):
            legend = f"{name}: {label}" if len(labels) > 1 else name
            oc.plot(result.at, result.verdicts[label], dash, color=colour, label=plain(legend))
        colour, dash = looks[0]
        asn.plot(result.at, result.asn, dash, color=colour, label=plain(name))
        dot = colour if len(labels) == 1 else "#333333"
        for point in risk_points(plan):
            oc.plot(*point, "o", color=dot, markeredgecolor="white", markersize=8, zorder=5)
    shown = {label for plan in plans.values() for label in shown_labels(plan)}
    oc.set(
        ylim=(-0.02, 1.02),
        ylabel=plain(f"Probability of {shown.pop() if len(shown) == 1 else 'the verdict'}"),
    )
    has_zones = any(plan.zones for plan in plans.values())
    oc.set_title("Operating characteristic" + (" (dots: the risk points)" if has_zones else ""), loc="left")
    has_splits = any(map(assumes_centring, plans.values()))
    oc.yaxis.set_major_formatter(PercentFormatter(1))
    asn.set(ylim=(0, asn.get_ylim()[1] * 1.05), ylabel=plain(f"Average {model.size_unit}"))
    asn.set_title("Average sample number", loc="left")
    for axes in (oc, asn):
        tidy(axes)
        axes.set_xlabel(f"True {model.parameter}" + (", for a centred process" if has_splits else ""))
        if model.is_fraction:
            axes.xaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(*oc.get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def plot(plans: Mapping[str, Plan], path: FilePath) -> None:
    """Draw the OC and ASN curves of plans to a file.

    Args:
        plans: One or more plans, by the name to show in the legend.
        path: The file to write. Its suffix selects the format: .png, .svg or .pdf.

    Raises:
        SeqmonError: The suffix is none of those, or the file cannot be written.
    """
    check_path(path=path)
    check_named_plans(plans)
    write_figure(path, lambda: curves_figure(plans))


def write_figure(path: FilePath, draw: Callable[[], Figure]) -> None:
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise SeqmonError(f"{path}: a plot's name must end in .png, .svg or .pdf.")
    write_whole(path, rendered(draw(), kind))

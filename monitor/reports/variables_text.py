"""What engineers expect to see of a variables plan and its runs: k, M, the largest s, and Ppk."""

from ..plans.families.variables import Variables
from ..plans.k_method import k_for, largest_s
from ..plans.plan import Plan, size_parts
from ..results import Measured
from .words import Section, amount, digits_to_tell

CENTRED_NOTE = (
    "The figures are for a centred process. They differ a little if more of it lies beyond one limit."
)


def cut_in_percent(cut: float) -> str:
    return f"{100 * cut:.12g}%"


def k_section(plan: Plan, model: Variables) -> Section:
    low, high = plan.verdicts
    headers = [
        "Stage",
        "n",
        f"M to {low}",
        f"k to {low}",
        f"M to {high}",
        f"k to {high}",
        f"Largest s to {low}",
    ]
    rows = []
    for number, stage in enumerate(plan.stages, 1):
        size, (cut,) = size_parts(stage.size)[0], stage.cuts
        row = [str(number), amount(size)]
        for end in cut:
            row += ["#", "#"] if end is None else [cut_in_percent(end), f"{k_for(model, size, end):.4f}"]
        widest = largest_s(model, size, cut.low)
        rows.append([*row, "#" if widest is None else f"{widest:.5g}"])
    kept = [0, 1, 2, 3, *([4, 5] if len(rows) > 1 else []), *([6] if model.has_splits else [])]
    if len(rows) == 1:
        headers[2:4] = "M", "k"
    spread = "sigma" if model.sigma else "s"
    distances = {"lsl": f"(mean - LSL) / {spread}", "usl": f"(USL - mean) / {spread}"}
    lines = [f"M is the cut on x. Q is {' or '.join(distances[name] for name in model.limits)}."]
    if len(model.limits) == 1:
        lines.append("x is at most M just when Q is at least k.")
    else:
        lines.append("x can be at most M only if both Qs are at least k, but that is not enough: x decides.")
    shown = [headers[at] for at in kept]
    return Section(shown, [[row[at] for at in kept] for row in rows], shown, lines)


def measured_text(measured: Measured) -> str:
    """Such as "mean 74.0036, s 0.01142, Ppk 1.35"."""
    digits = digits_to_tell([measured.mean, measured.mean + (measured.s or 0)]) - 1
    parts = [f"mean {measured.mean:,.{max(digits, 6)}g}"]
    parts += [] if measured.s is None else [f"s {measured.s:.4g}"]
    parts += [] if measured.ppk is None else [f"Ppk {measured.ppk:.2f}"]
    return ", ".join(parts)

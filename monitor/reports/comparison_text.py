"""Plans side by side, in words."""

from collections.abc import Sequence

from ..plans.comparison import Comparison
from ..plans.families.base import Family
from .plan_text import average_text, risk_text, value_text
from .words import Section, amount, percent


def comparison_section(model: Family, plans: Sequence[Comparison]) -> Section:
    def zones(plan: Comparison) -> str:
        return (
            "; ".join(" to ".join(value_text(model, end) for end in zone) for zone in plan.zones or ())
            or "none"
        )

    rows = [
        ["Stages", *(str(plan.stages) for plan in plans)],
        [f"Largest sample ({model.size_unit})", *(amount(plan.largest_size) for plan in plans)],
        ["Own zones", *map(zones, plans)],
        ["True risks there", *(", ".join(map(risk_text, plan.risks or ())) or "-" for plan in plans)],
    ]
    labels = list(dict.fromkeys(label for plan in plans for label in plan.at[0].verdicts))
    for results in zip(*(plan.at for plan in plans), strict=True):
        value = value_text(model, results[0].at)
        for label in labels if len(labels) > 2 else sorted(labels)[:1]:
            chances = (percent(each.verdicts[label]) if label in each.verdicts else "-" for each in results)
            rows.append([f"At {value}: P({label})", *chances])
        rows.append([f"At {value}: average sample", *(average_text(each.asn) for each in results)])
    names = [plan.name for plan in plans]
    return Section(["", *names], rows, names)

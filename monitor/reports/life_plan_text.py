"""What a life plan or a demonstration means in units and hours."""

from collections.abc import Iterator

from ..plans.calendar_time import first_accept
from ..plans.exact import exact
from ..plans.families.life import Life
from ..plans.families.weibull import Weibull
from ..plans.messages import message
from ..plans.plan import Plan
from ..plans.sensitivity import ERROR, risks_at_ages, risks_if_factor_is_off, risks_if_shape_is_off
from ..results import RunView
from .words import Section, amount, counted, percent, quality_text, reliability_text, rounded_up


def demonstration_line(plan: Plan) -> str:
    model, about = plan.model, plan.origin
    if not isinstance(model, Life):
        test = f"test {counted(about['units'], 'unit')}"
    elif about["units"]:
        time = f"{rounded_up(about['test_time'])} {_on_test(model)}"
        test = f"run {counted(about['units'], 'unit')} {'to' if model.needs_ages else 'for'} {time}"
    else:
        test = f"test for {rounded_up(exact(plan.stages[0].size) / model.speed)} {_on_test(model)} in all"
    failures = f"at most {counted(about['failures'], 'failure')}" if about["failures"] else "no failures"
    shown = quality_text(model, plan.bad_quality or 0)
    return (
        f"To show {shown} with {reliability_text(about['confidence'])} confidence, {test}, with {failures}."
    )


def _on_test(model: Life) -> str:
    return model.time_unit + (" on test" if model.acceleration else "")


def demonstration_sections(plan: Plan) -> list[Section]:
    model, trade = plan.model, plan.origin["trade"]
    columns = {"Failures allowed": [amount(row["failures"]) for row in trade]}
    if isinstance(model, Life):
        columns[f"Total {model.size_unit}"] = [rounded_up(row["size"]) for row in trade]
    if trade[0]["units"]:
        columns["Units"] = [amount(row["units"]) for row in trade]
    lines = []
    if isinstance(model, Life) and trade[0]["test_time"]:
        columns[f"Each, in {_on_test(model)}"] = [rounded_up(row["test_time"]) for row in trade]
        lines.append("The time that a failed unit did not run must be made up, by it or by the others.")
    if "fixed_time_units" in trade[0]:
        columns["Textbook units"] = [amount(row["fixed_time_units"]) for row in trade]
        lines.append(
            "The textbook's binomial count is for a test that ends at that time, with nothing made up."
        )
    chances = [
        f"To pass {percent(chance)} of the time, the product needs {quality_text(model, value)}."
        for chance, value in plan.origin["passes"]
    ]
    return [
        Section(list(columns), list(zip(*columns.values(), strict=True)), list(columns), lines),
        Section(lines=chances),
    ]


def exposure_lines(plan: Plan, model: Weibull) -> Iterator[str]:
    yield (
        f"A unit that runs to an age of t {model.time_unit} in use earns (t / {amount(model.mission)})"
        f"^{amount(model.weibull_shape)} missions."
    )
    if not plan.is_demonstration and "calendar" not in plan.origin and (size := first_accept(plan)):
        yield message(
            "With no failures, it is enough to run {} to {} {} in use. For other numbers, design with {units}.",
            counted(-(-size // 1), "unit"),
            amount(model.mission),
            model.time_unit,
        )


def sensitivity_lines(plan: Plan) -> Iterator[str]:
    model, bad = plan.model, plan.bad_quality
    if not isinstance(model, Life) or bad is None:
        return
    if isinstance(model, Weibull):
        time = plan.origin.get("test_time") or plan.origin.get("calendar", {}).get("longest")
        ages = [time * float(model.speed)] if time else [model.mission / 2, model.mission * 2]
        # At the mission itself the shape does not matter, which says nothing of a test that runs longer.
        for age in [*ages, model.mission * 2] if ages == [model.mission] else ages:
            where = f"With a last stage at {rounded_up(age)} {model.time_unit} in use"
            yield _what_if(where, "shape", risks_if_shape_is_off(plan, model, bad, age))
    if model.acceleration or model.needs_ages or plan.is_demonstration:
        yield _what_if("In an accelerated test", "factor", risks_if_factor_is_off(plan, model, bad))


def run_sensitivity_lines(view: RunView) -> Iterator[str]:
    """For the ages and the factors that a run really had."""
    plan, model, bad = view.plan, view.plan.model, view.plan.bad_quality
    if not isinstance(model, Life) or bad is None:
        return
    if isinstance(model, Weibull) and view.ages:
        yield _what_if(
            "At the ages that this test reached", "shape", risks_at_ages(plan, model, bad, view.ages)
        )
    if view.run.life and view.run.life.accelerated:
        yield _what_if("As the test was accelerated", "factor", risks_if_factor_is_off(plan, model, bad))


def _what_if(where: str, what: str, risks: tuple[float, float]) -> str:
    return (
        f"{where}, the consumer's risk is {risks[0]:.1%} if the true {what} is {percent(ERROR)} lower, "
        f"and {risks[1]:.1%} if it is {percent(ERROR)} higher."
    )

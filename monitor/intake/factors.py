"""A life row's acceleration factor: given in the row, or worked out from its temperature."""

import re
from fractions import Fraction

from ..errors import BadRow
from ..fields import BatchData
from ..plans.arrhenius import Temperature, arrhenius_factor, checked_temperature, read_energy, split_unit
from ..plans.errors import SeqmonError, read_field
from ..plans.exact import Exact, exact
from ..plans.families.life import Life
from ..plans.messages import Option, message
from .cells import FieldReader, Row

FACTORS = (Fraction(1, 10**6), 10**9)
_UNIT_IN_HEADER = re.compile(
    r"(?:[\s_/(\[°º-]|deg|temp|temperature|^t)([CFK])[)\]]?$|(c)elsius|(c)entigrade|(f)ahrenheit|(k)elvin",
    re.IGNORECASE,
)
# Beyond these, a number whose unit nobody stated is as likely to be in another.
_USUAL = {"C": (-100, 273), "F": (-150, 1000), "K": (200, 1000)}


class FactorReader:
    def __init__(self, family: Life, reader: FieldReader) -> None:
        self._reader, options = reader, reader.options
        self.fields = tuple(name for name in ("acceleration", "temperature") if name in reader.index)
        law = [name for name in ("arrhenius", "use_temperature", "temperature_unit") if name in options]
        if self.fields and family.acceleration is not None:
            raise self._refusal(
                message(
                    "the plan has the acceleration factor {:g}, and {} would give another",
                    family.acceleration,
                    reader.label(self.fields[0]),
                ),
                "Use a plan without a factor, or leave the rows' factors out.",
            )
        if len(self.fields) > 1 or (law and self.fields == ("acceleration",)):
            raise self._refusal("it has both factors and temperatures", "Give one of them.")
        if law and not self.fields:
            raise reader.missing("temperature", message("{} needs each row's temperature", Option(law[0])))
        if self.fields == ("temperature",):
            self._read_law()

    def _refusal(self, cause: str, cure: str) -> SeqmonError:
        return SeqmonError(message("{}: {}.\nNothing was recorded. {}", self._reader.name, cause, cure))

    def _read_law(self) -> None:
        reader, options = self._reader, self._reader.options
        if "arrhenius" not in options or "use_temperature" not in options:
            raise self._refusal(
                "a temperature gives a factor only by the Arrhenius law",
                message("Give {arrhenius=EV} and {use_temperature=40C}."),
            )
        self._energy = read_field(Option("arrhenius"), read_energy, options["arrhenius"])
        given = options.get("temperature_unit")
        self._use = read_field(
            Option("use_temperature"), lambda text: _use_temperature(text, given), options["use_temperature"]
        )
        in_header = _UNIT_IN_HEADER.search(
            f"{reader.header('temperature')} {reader.stated_unit('temperature')}".strip()
        )
        stated = "".join(in_header.groups("")).upper() if in_header else None
        if given and stated and given != stated:
            raise self._refusal(
                message(
                    "{} is in {}, but it would be read as {}", reader.label("temperature"), stated, given
                ),
                message("Give {}.", Option("temperature_unit", stated)),
            )
        self._unit: str | None = given or stated

    def with_factor(self, data: BatchData, row: Row) -> BatchData:
        reader, field = self._reader, self.fields[0]
        if not (data.test_time or reader.has(row, field)):
            return data  # A row with no time needs no factor.
        if field == "acceleration":
            return data._replace(acceleration=self._checked(reader.number(row, field), "Correct the row."))
        temperature = self._temperature(row)
        factor = arrhenius_factor(self._energy, self._use, temperature)
        return data._replace(
            acceleration=self._checked(factor, message("Check its unit, {arrhenius} and {use_temperature}.")),
            temperature=str(temperature),
            arrhenius=self._energy,
            use_temperature=str(self._use),
        )

    def _checked(self, factor: Exact, cure: str) -> Exact:
        if not FACTORS[0] <= factor <= FACTORS[1]:
            cause = f"the factor {float(factor):.4g} is not from {float(FACTORS[0]):g} to {FACTORS[1]:g}"
            raise self._reader.bad(self.fields[0], cause, cure)
        return factor

    def _temperature(self, row: Row) -> Temperature:
        reader = self._reader
        text, own_unit = split_unit(whole_text := reader.text(row, "temperature"))
        degrees = (
            reader.number(row, "temperature")
            if text == whole_text
            else reader.number_from(text, "temperature")
        )
        if (unit := own_unit or self._unit) is None:
            unit = self._use.unit
            if not _USUAL[unit][0] <= degrees <= _USUAL[unit][1]:
                cure = message("Say which it is, with {temperature_unit}.")
                raise reader.bad(
                    "temperature", f"{text} would be read in {unit}, but may be in another unit", cure
                )
        try:
            return checked_temperature(degrees, unit)
        except SeqmonError as error:
            raise BadRow(message("{}: {}", reader.label("temperature"), error)) from None


def _use_temperature(given: object, default_unit: str | None) -> Temperature:
    text, unit = split_unit(str(given))
    degrees = exact(text)
    if (unit := unit or default_unit) is None:
        raise SeqmonError(f"{text} has no unit; write {text}C, {text}F or {text}K")
    return checked_temperature(degrees, unit)

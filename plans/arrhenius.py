"""Temperatures, and the acceleration factor that the Arrhenius law gives for them."""

import re
from decimal import Context
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from .errors import SeqmonError
from .exact import Exact, exact, simplest, spell, to_decimal

BOLTZMANN = Fraction("8.617333262e-5")  # In eV for each kelvin.
MAX_ENERGY = 5  # In eV. A larger number is surely in kJ/mol.
_ZERO_CELSIUS = Fraction("273.15")
_WORKING, _KEPT = Context(prec=36), Context(prec=15)
_WITH_UNIT = re.compile(r"(.*?)\s*(?:°|º|deg\s*)?([CFK℃℉])", re.IGNORECASE)


class Temperature(NamedTuple):
    degrees: Exact
    unit: str  # C, F or K.

    @property
    def kelvin(self) -> Exact:
        if self.unit == "K":
            return self.degrees
        return _ZERO_CELSIUS + (self.degrees if self.unit == "C" else (self.degrees - 32) * Fraction(5, 9))

    def __str__(self) -> str:
        return f"{spell(self.degrees)}{self.unit}"


def split_unit(text: str) -> tuple[str, str | None]:
    """Such as "125" and "C" from "125 °C"."""
    if len(text) < 200 and (parts := _WITH_UNIT.fullmatch(text.strip())):
        return parts[1], {"℃": "C", "℉": "F"}.get(parts[2], parts[2].upper())
    return text.strip().rstrip("°º"), None


def read_energy(value: object) -> Exact:
    if not 0 < (energy := exact(value)) <= MAX_ENERGY:
        raise SeqmonError(
            f"an activation energy is above 0 and at most {MAX_ENERGY} eV, not {spell(energy)}; 1 eV is 96.485 kJ/mol"
        )
    return energy


def checked_temperature(degrees: Exact, unit: str) -> Temperature:
    if (temperature := Temperature(degrees, unit)).kelvin <= 0:
        raise SeqmonError(f"{temperature} is not above absolute zero")
    return temperature


@lru_cache(4096)
def arrhenius_factor(energy: Exact, use: Temperature, test: Temperature) -> Exact:
    """The time in use that a unit of time on test stands for, to 15 digits that are the same on every machine."""
    exponent = energy / BOLTZMANN * (1 / Fraction(use.kelvin) - 1 / Fraction(test.kelvin))
    # The caller refuses factors long before these bounds.
    bounded = max(Fraction(-100), min(exponent, Fraction(100)))
    return simplest(Fraction(_KEPT.plus(_WORKING.exp(to_decimal(bounded, _WORKING)))))

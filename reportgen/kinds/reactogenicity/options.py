"""The options of `reactogenicity`."""

from typing import Annotated

from pydantic import AfterValidator, PositiveFloat

from reportgen.config.fields import DatasetName
from reportgen.plugin import ComparisonOptions, Many


def _rising(limits: tuple[float, ...]) -> tuple[float, ...]:
    if len(limits) not in (3, 4) or list(limits) != sorted(set(limits)):
        raise ValueError(
            "give three or four limits in rising order: for mild, moderate, severe, and grade 4."
        )
    return limits


def _in_centimetres(limits: tuple[float, ...]) -> tuple[float, ...]:
    if limits[0] >= 10 or limits[2] > 30:
        raise ValueError("these seem to be millimetres. Give them in cm, such as [2.5, 5, 10].")
    return limits


def _in_celsius(limits: tuple[float, ...]) -> tuple[float, ...]:
    if limits[0] < 35 or limits[-1] > 45:
        raise ValueError(
            "give the limits in °C, such as [38, 38.4, 38.9, 40], whatever the unit of the data."
        )
    return limits


_Limits = Annotated[Many[PositiveFloat], AfterValidator(_rising)]


class ReactionOptions(ComparisonOptions):
    """Solicited reactions after each dose of a vaccine, by worst severity, out of the subjects who answered."""

    total: bool = False
    """Whether to add a Total column."""
    days: bool = False
    """Whether to show each day of the diary, in place of the worst of all days."""
    diameters: Annotated[_Limits, AfterValidator(_in_centimetres)] = (2.5, 5, 10)
    """The diameters in cm that grade a reaction. It is mild from the first, moderate above the second, and
    severe above the third."""
    fever: Annotated[_Limits, AfterValidator(_in_celsius)] = (38, 38.4, 38.9, 40)
    """The temperatures in °C that grade fever. It is mild from the first, moderate above the second, severe
    above the third, and grade 4 above the fourth."""
    temperatures: DatasetName | None = None
    """The dataset that holds the diary's temperatures, if they are not in the dataset of reactions. By default,
    the vital signs."""

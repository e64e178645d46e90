"""The settings that describe a trial's design: its treatment groups, periods and on-treatment window."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, NonNegativeInt, model_validator

from reportgen.config.fields import DatasetName, Many, Settings, VariableName, Words

PLANNED, ACTUAL = "PLANNED", "ACTUAL"
_Members = Annotated[Many[Words], Field(min_length=1)]


class GroupSettings(Settings):
    """The treatment groups of one output. The word planned or actual alone may stand for the block."""

    variable: VariableName | None = None
    """The variable that holds the arm, or the word planned or actual. By default, the study's."""
    order: Many[Words] = ()
    """The arms and pools in the order to show. By default, the study's order."""
    control: Words | None = None
    """The arm or pool that the others are compared with. The study's control arm is drawn in grey."""
    pools: dict[Words, _Members] = {}
    """Extra groups that each combine several arms, such as {All active: [Low, High]}. A subject counts once in
    a pool."""
    spans: dict[Words, _Members] = {}
    """Headings that stand over several arms or pools in a table: {Xanomeline: [Low, High, All active]}."""

    @model_validator(mode="before")
    @classmethod
    def _variable_alone(cls, given: Any) -> Any:
        return {"variable": given} if isinstance(given, str) else given

    @model_validator(mode="after")
    def _names_are_distinct(self) -> Self:
        pools = [name.casefold() for name in self.pools]
        if "total" in pools or len(set(pools)) < len(pools):
            raise ValueError("each pool needs a name of its own, and Total is taken. Rename the pool.")
        spanned = [member.casefold() for members in self.spans.values() for member in members]
        if len(set(spanned)) < len(spanned):
            raise ValueError("an arm or a pool can stand under only one of `spans`. List it once.")
        return self


class ArmSettings(GroupSettings):
    """The treatment groups of the study."""

    variable: VariableName | None = None
    """The subject-level variable that holds the arm. By default TRT01A, or another usual name."""
    order: Many[Words] = ()
    """Every arm, in the order to show. By default, arms are sorted by the variable's numeric code, or else by
    name."""
    planned: VariableName | None = None
    """The subject-level variable that holds the arm as randomised. By default TRT01P, or another usual name."""
    dataset: DatasetName | None = None
    """The dataset that holds a randomisation list, which is joined to the subjects. `variable` and `planned`
    then name columns of that list."""
    codes: dict[Words, Words] = {}
    """Each arm and a code to show in its place, such as {Placebo: B, Active: A}."""
    conceal: Many[Words] = ()
    """More variables, or codes of parameters, that would give an arm away. Open and coded packages drop them."""
    conceal_words: Many[Words] = ()
    """More words that would give an arm away, such as a drug's other names. Open and coded packages mask them."""
    release: Many[VariableName] = ()
    """Variables, parameters or datasets that open and coded packages may use, even though they seem to reveal
    the arm."""

    @model_validator(mode="after")
    def _concealed_or_released(self) -> Self:
        if both := {name.upper() for name in self.conceal}.intersection(self.release):
            raise ValueError(f"{min(both)} is in both `conceal` and `release`. Keep it in one.")
        return self


class OnTreatment(Settings):
    """How long a subject counts as on treatment. `false` may stand for the block, and applies no end."""

    days_after_last_dose: Annotated[NonNegativeInt, Field(le=36_500)] | None = None
    """The window ends this many days after the last dose. With 0, the day of the last dose is its last day."""

    @model_validator(mode="before")
    @classmethod
    def _block_or_false(cls, given: Any) -> Any:
        if isinstance(given, cls):
            return given
        if str(given).lower() in ("false", "no"):
            return {}
        if not isinstance(given, dict) or all(days is None for days in given.values()):
            raise ValueError("write {days_after_last_dose: 30}, with your own number of days, or false.")
        return given


def _period(given: Any) -> Any:
    word = str(given).strip().lower()
    if word != "all" and not (word.isascii() and word.isdecimal() and 0 < int(word[:9]) < 100):
        raise ValueError(f'"{str(given)[:60]}" is no period. Give its number, from 1, or the word all.')
    return word if word == "all" else int(word)


Period = Annotated[int | Literal["all"], BeforeValidator(_period)]

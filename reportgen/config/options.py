"""The options that outputs share. Each kind extends one of these models."""

import re
from collections.abc import Iterable, Iterator
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from reportgen import limits
from reportgen.config import expressions
from reportgen.config.design import GroupSettings, OnTreatment, Period
from reportgen.config.fields import (
    DatasetName,
    Many,
    Markdown,
    Settings,
    VariableName,
    Where,
    Words,
    variables_in,
)

Edition = Literal["open", "closed"]
_TAKEN = re.compile(r"data-notes|build-record|(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


def _identifier(text: str) -> str:
    name = text.strip().lower()
    if not re.fullmatch(r"[a-z0-9]([a-z0-9._-]{0,78}[a-z0-9])?", name) or ".." in name:
        raise ValueError(
            f'"{text[:90]}" cannot name a file. Use at most 80 letters, digits, dots, hyphens and '
            "underscores, with a letter or a digit at each end."
        )
    if _TAKEN.fullmatch(name):
        raise ValueError(f'"{name}" is reserved. Choose another id.')
    return name


class Population(Settings):
    """The subjects who count. A condition alone may stand for the block."""

    label: Words | None = None
    """The population's name, which is shown under each title."""
    where: Where | None = None
    """A condition on subject-level variables. Without one, every subject who has an arm counts."""

    @model_validator(mode="before")
    @classmethod
    def _condition_alone(cls, given: Any) -> Any:
        return {"where": given} if isinstance(given, str) else given

    @property
    def is_safety(self) -> bool:
        return bool(self.where) and expressions.parse(str(self.where)) == expressions.parse(str(SAFETY.where))


EVERYONE = Population(label="All subjects assigned to an arm")
SAFETY = Population(label="Safety population", where="SAFFL = 'Y'")


class EditionText(Settings):
    """Text that differs between the editions."""

    open: Markdown | None = None
    """The text for the open edition."""
    closed: Markdown | None = None
    """The text for the closed edition, and for a study without editions."""

    @model_validator(mode="before")
    @classmethod
    def _same_in_both(cls, given: Any) -> Any:
        return {"open": given, "closed": given} if isinstance(given, str) else given

    def of(self, edition: Edition | None) -> str | None:
        return self.open if edition == "open" else self.closed


class Options(Settings):
    """The options that every output takes."""

    subject_matter: ClassVar[Literal["records", "entry", "history"]] = "records"
    """Records count under the treatment of their period. A subject's entry or whole history has no period."""
    counts_undosed: ClassVar[bool] = False
    """Whether subjects who were randomised and never dosed count, under their planned arm."""
    as_randomised: ClassVar[bool] = False
    """Whether the arms are the planned ones, if the study has them and the output names no others."""
    narrows_records: ClassVar[bool] = True
    """Whether `where` and `by` choose among the records of `dataset`, and not among the subjects alone."""
    counts_screened: ClassVar[bool] = False
    """Whether the kind itself accounts for subjects who have no arm, such as screen failures."""
    site_only: ClassVar[bool] = False
    """Whether the output is a page of the site alone, with no place in the PDF and no RTF file."""
    uses_kind: ClassVar[str] = ""
    """A kind whose outputs this one draws on, without the study file naming them. `Selection.others` gives them."""

    kind: str
    """The kind of table, figure or listing. `reportgen kinds` lists the choices."""
    id: Annotated[str, AfterValidator(_identifier)] | None = None
    """The name of the output's files, in lower case. By default it is made from the kind."""
    number: Words | None = None
    """The output's number, such as 14.3.1. By default it is the section's number, followed by the output's
    position in the section."""
    title: Words | None = None
    """The output's title. By default it is the kind's own."""
    footnotes: Many[Words] = ()
    """Footnotes to add after the kind's own."""
    text: EditionText | None = None
    """Markdown to show above the output, or the name of a .md file that holds it."""
    dataset: DatasetName | None = None
    """The dataset to read. By default, the usual one for the kind."""
    variables: dict[VariableName, VariableName] = {}
    """The column that this output reads for each standard variable name, such as {AVAL: RESULT}."""
    where: Where | None = None
    """A condition that records must meet. Any part of it that tests only subject-level variables also narrows
    the denominators."""
    population: Population | None = None
    """The subjects who count in this output, in place of the study's population."""
    by: Many[VariableName] = ()
    """Variables that split the output into a separate display for each of their values."""
    arms: GroupSettings | None = None
    """The groups to show: planned, actual, or a block of your own. By default, the study's arms."""
    period: Period | None = None
    """The number of the one period to show, or `all` to count each record under the treatment of its period."""
    on_treatment: OnTreatment | None = None
    """How long after the last dose records count. With `false`, the study's on-treatment window is not applied."""
    orientation: Literal["portrait", "landscape"] | None = None
    """The orientation of the printed page. By default it is the one that suits the kind."""
    edition: Edition | None = None
    """Puts the output in this edition only. By default it is in every edition that may show it."""

    @field_validator("variables")
    @classmethod
    def _arms_are_the_studys(cls, mapping: dict[str, str]) -> dict[str, str]:
        if "TRT01A" in mapping:
            raise ValueError(
                f"this key does not choose the arms. Write: arms: {{variable: {mapping['TRT01A']}}}"
            )
        return mapping

    def shared(self, key: str) -> Any:
        """The value of a key that every output takes, unless a plug-in gave the key a meaning of its own."""
        own = type(self).model_fields[key].annotation != Options.model_fields[key].annotation
        return None if own else getattr(self, key)

    @property
    def narrowed_by(self) -> set[str]:
        """The variables that `where` and `by` read."""
        return {*self.by, *(variables_in(self.where) if self.where else ())}

    def output_ids(self) -> Iterable[str]:
        """The ids of the other outputs whose results this one shows. `Selection.other_output` gives them."""
        return ()

    def names_variable(self, name: str) -> bool:
        """Whether a condition, a row, a column or any other key names this variable."""
        given = self.model_dump(exclude_defaults=True, exclude={"title", "footnotes", "text"}, warnings=False)
        return name in re.findall(r"\w+", str(given).upper())

    def population_within(self, usual: Population) -> Population:
        """The subjects who count if the output names no population. `usual` is the study's."""
        return usual

    @property
    def usual_window(self) -> OnTreatment | None:
        """The on-treatment window if neither the output nor the study has one."""
        return None

    @property
    def uses_control(self) -> bool:
        """Whether the output sets other groups against the control."""
        return False

    @property
    def keys_for_several_arms(self) -> list[str]:
        """The keys that ask for something that a single arm cannot give."""
        return [key for key in ("total", "risk_difference", "p_values") if getattr(self, key, None) is True]

    @property
    def keys_for_counts(self) -> list[str]:
        """The keys that ask for something that only counts of subjects can give."""
        return []

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        """Each key that has no effect with these options, and why. One that was given gets a warning.

        A key inside a block is named like `animate.method`.
        """
        return iter(())


class SeriesOptions(Options):
    """Options for outputs of laboratory values, vital signs and other measurements."""

    parameters: Many[Words] = ()
    """The parameters to show: codes (PARAMCD), standard names or panels. By default, every parameter with
    numeric values is shown."""
    timepoints: Many[Words] = ()
    """The time points (ATPT) to keep. By default, all are kept."""


class MeasurementOptions(SeriesOptions):
    """Options for outputs that round measurements."""

    decimals: Annotated[int, Field(ge=0, le=8)] | None = None
    """The number of decimals that the values were recorded with. By default it is found from the data."""


class VisitOptions(MeasurementOptions):
    """Options for outputs that show measurements by visit."""

    visits: Many[Words] = ()
    """The visits (AVISIT) to show. By default, the scheduled ones are shown."""


class StatisticsOptions(VisitOptions):
    """Options for outputs that summarise measurements by visit."""

    bounds: Literal["omit", "limit"] = "omit"
    """Whether a result such as ">2000" or "<3" is left out of the statistics, or enters them as 2000 or 3."""


class Animate(Settings):
    """How a figure moves. `animate: true` takes every default; `animate: arm` sets `by` alone."""

    by: Words | None = None
    """What changes from frame to frame: visit, arm, subject, a variable, or the week of a grass plot or the day
    of a timeline. The default depends on the kind."""
    between: Annotated[int, Field(ge=0, lt=limits.ANIMATION_FRAMES)] = 0
    """How many interpolated frames to put between two observed ones."""
    method: Literal["linear", "step", "spline"] = "linear"
    """How values are interpolated between observed frames. The spline never goes beyond the observed values."""
    seconds: Annotated[float, Field(ge=0.02, le=60)] | None = None
    """How many seconds each frame shows. By default, one observed frame follows another after a second."""
    hold: Annotated[float, Field(ge=0, le=60)] = 2.0
    """How long the last frame shows, in seconds."""
    loop: bool = True
    """Whether to start again after the last frame."""
    print: Many[Words] = ()
    """The observed frames to print in the PDF. Name each by its label, or by the number in its label, such as 8
    for Week 8. By default, up to 12 are printed."""


def _animation(given: Any) -> Any:
    if isinstance(given, bool | str):
        word = str(given).lower()
        return {} if word in ("true", "yes") else None if word in ("false", "no") else {"by": given}
    return given


class FigureOptions(Options):
    """The options that every figure takes."""

    animate: Annotated[Animate | None, BeforeValidator(_animation)] = None
    """Whether and how the figure is animated."""

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if self.animate and not self.animate.between:
            yield "animate.method", "it shapes the frames between observed ones, and `between` asks for none"


class ShownVariable(Settings):
    """A variable to show. Its name alone may stand for the block."""

    variable: VariableName
    """The variable's name."""
    label: Words | None = None
    """The text to show for it. By default it is the variable's own label."""

    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, given: Any) -> Any:
        return {"variable": given} if isinstance(given, str) else given


class EveryoneOptions(Options):
    """Options for outputs that account for every subject."""

    counts_undosed = True

    population: Population | None = EVERYONE
    """The subjects who count. By default, unlike in other kinds, every subject who has an arm counts."""


class EventOptions(Options):
    """Options for figures that add the events of a second dataset."""

    events: DatasetName | None = None
    """The dataset of events. By default, the adverse events."""
    events_where: Where | None = None
    """A condition that the events must meet."""
    terms: Many[Words] = ()
    """The terms or classes whose events are kept, in any letter case. By default, all are kept."""

"""The options of `table`."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from reportgen.config.fields import DatasetName, Settings, Where, Words
from reportgen.plugin import ComparisonOptions, Many, VariableName
from reportgen.stats.intervals import ProportionMethod

Test = Literal["anova", "kruskal", "chi-square", "fisher", "cmh-general", "cmh-row-means", "cmh-correlation"]
Denominator = Literal["population", "observed"]
OF_VALUES = ("anova", "kruskal")


class _NameOrBlock(Settings):
    @model_validator(mode="before")
    @classmethod
    def _name_alone(cls, given: Any) -> Any:
        return {"variable": given} if isinstance(given, str) else given


class TableRow(_NameOrBlock):
    """A variable to summarise, or a labelled count of subjects. A variable's name alone may stand for the block."""

    variable: VariableName | None = None
    """The variable whose categories are counted, or whose values are summarised."""
    label: Words | None = None
    """The row's text. By default, the variable's own label."""
    where: Where | None = None
    """A condition that chooses the records for this row and the rows under it. It never narrows a
    denominator."""
    dataset: DatasetName | None = None
    """The dataset that this row, and the rows under it, read. By default, that of the row above or of the output."""
    type: Literal["continuous", "categorical"] | None = None
    """How the variable is summarised. By default, numbers are continuous and text is categorical."""
    order: Many[Words] = ()
    """Categories to show first, in this order, even if nobody is in them."""
    sort: Literal["natural", "frequency"] = "natural"
    """How the other categories are sorted: by their code or name, or with the most subjects first."""
    missing: bool = True
    """Whether records with no value get a row named Missing."""
    decimals: Annotated[int, Field(ge=0, le=8)] | None = None
    """The number of decimals that the variable was recorded with. By default it is found from the data."""
    denominator: Denominator | None = None
    """What this row's percentages are of. By default, as for the row above or the output."""
    interval: ProportionMethod | None = None
    """The method of a 95% confidence interval to add to each percentage. Clopper–Pearson's is the exact one."""
    test: Test | None = None
    """The test across the arms whose p-value is shown."""
    strata: Many[VariableName] = ()
    """The variables that a Cochran–Mantel–Haenszel test is stratified by."""
    rows: Many["TableRow"] = ()
    """Rows to stand under this one, or under each of its categories."""

    @property
    def is_heading(self) -> bool:
        return bool(self.rows) and not (self.variable or self.where)

    @property
    def wants_categories(self) -> bool:
        """Whether a key was given that only categories have."""
        given = self.model_fields_set & {"order", "sort", "missing", "interval", "rows", "denominator"}
        return bool(given) or self.test not in (None, *OF_VALUES)

    @model_validator(mode="after")
    def _keys_fit(self) -> Self:
        given = self.model_fields_set
        if not (self.variable or self.label):
            raise ValueError("a row needs a `variable`, or a `label` with the `where` that it counts.")
        if not self.variable and (idle := given & {"type", "order", "sort", "missing", "decimals"}):
            raise ValueError(f"`{min(idle)}` goes with a `variable`, and this row has none. Remove it.")
        if not self.variable and self.test in OF_VALUES:
            raise ValueError(
                f"{self.test} compares the values of a `variable`. For a count, use fisher or chi-square."
            )
        if self.is_heading and (self.test or self.interval):
            raise ValueError(
                "a row with `rows` and no `where` is a heading, and has no test or interval. Add `where`."
            )
        if self.type == "continuous" and self.wants_categories and not self.order:
            raise ValueError(
                "a continuous row takes only `label`, `where`, `decimals`, and anova or kruskal as `test`."
            )
        if self.strata and not str(self.test).startswith("cmh"):
            raise ValueError(
                "`strata` goes with the tests cmh-general, cmh-row-means and cmh-correlation. Choose one."
            )
        return self


class Across(_NameOrBlock):
    """A variable whose values are sub-columns, or one labelled sub-column. A name alone may stand for the block."""

    variable: VariableName | None = None
    """The variable that gives a sub-column for each of its values."""
    label: Words | None = None
    """The head of a sub-column of your own."""
    where: Where | None = None
    """A condition that chooses the sub-column's records. By default, all count. Any part of it that tests only
    subject-level variables also narrows the denominators."""

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if bool(self.variable) == bool(self.label) or (self.variable and self.where):
            raise ValueError("give a variable's name alone, or a `label` with its `where`.")
        return self


class RowOptions(ComparisonOptions):
    """Options for tables whose rows the study file lists."""

    rows: Many[TableRow]
    """The rows: variables, and labelled counts such as {label: Improved, where: "AVAL < 4"}."""
    split: Many[VariableName] = ()
    """Variables for each of whose values the rows are repeated, such as AVISIT."""
    across: Many[Across] = ()
    """Sub-columns under each arm: variables, or blocks of `label` and `where`."""
    denominator: Denominator = "population"
    """Whether percentages are of everyone in the column, or of the subjects with a value in that row group."""

    @property
    def keys_for_counts(self) -> list[str]:
        asked = [key for key in ("risk_difference", "p_values") if getattr(self, key)]
        return [*asked, *(["interval"] if self.risk_difference else []), "denominator"]

"""The blocks of a study file."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, StringConstraints, model_validator

from reportgen.config.design import ArmSettings, OnTreatment, Period
from reportgen.config.fields import (
    DatasetName,
    Day,
    Definitions,
    File,
    Folder,
    Many,
    Settings,
    VariableName,
    Words,
)
from reportgen.config.options import Edition, EditionText, Population

FORMAT_VERSION = 1
_Trimmed = Annotated[str, StringConstraints(strip_whitespace=True)]


def _version(number: int) -> int:
    if number != FORMAT_VERSION:
        raise ValueError(f"this reportgen reads format {FORMAT_VERSION}, not {number}. Upgrade reportgen.")
    return number


def _encoding(name: str) -> str:
    try:
        "a".encode(name)
    except (LookupError, ValueError):
        raise ValueError(f'"{name}" is no encoding. Use one such as utf-8, cp1252 or shift_jis.') from None
    return name


def _lower(value: Any) -> Any:
    return value.lower() if isinstance(value, str) else value


class About(Settings):
    """What the study is called."""

    id: Words
    """The protocol number, shown on every page."""
    title: str = ""
    """The report's title."""
    sponsor: str = ""
    """The sponsor's name, which is shown on the cover."""
    text: EditionText | None = None
    """Markdown for the cover and the front page."""
    date: Day | None = None
    """The report's date. By default it is SOURCE_DATE_EPOCH if that is set. Today's date is never used."""
    language: Annotated[str, Field(pattern=r"^[A-Za-z]{2,3}(-[A-Za-z0-9]+)*$")] = "en"
    """The language that the pages and PDFs declare to screen readers, such as en or de."""


class Reading(Settings):
    """How to read files that do not say so themselves."""

    encoding: Annotated[str, AfterValidator(_encoding)] | None = None
    """The text encoding of the data files. By default, reportgen detects UTF-8, UTF-16 or Windows-1252."""
    delimiter: str | None = None
    """The character that separates the values in a text file, such as a comma."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark."""
    date_order: Annotated[Literal["dmy", "mdy"], BeforeValidator(_lower)] | None = None
    """Whether the day or the month comes first in a date such as 03/04/2014."""


class DatasetSettings(Reading):
    """What cannot be found out about one dataset."""

    files: Many[Words] = ()
    """The dataset's files in the data folder, which are stacked. By default, the file with the dataset's name."""
    variables: dict[VariableName, VariableName] = {}
    """The column to read for each standard variable name, such as {ANRLO: A1LO}."""
    values: dict[VariableName, dict[_Trimmed, _Trimmed | None]] = {}
    """What a variable's codes mean, such as {AEREL: {0: Not related, 1: Related}}. Categories are shown in the
    order in which you list them."""
    derive: Definitions = {}
    """New variables and the expression for each, such as {BMI: "WEIGHTBL / (HEIGHTBL / 100) ** 2"}."""
    header_row: Annotated[int, Field(ge=1)] | None = None
    """The row that holds the column names."""
    sheet: str | None = None
    """The sheet to read, if the file is a workbook."""
    member: str | None = None
    """The dataset to read, if a transport file holds several."""


class Data(Reading):
    """Where the datasets are."""

    folder: Folder
    """The folder of datasets. Each is named after its file, in lower case and without the extension."""
    datasets: dict[DatasetName, DatasetSettings] = {}
    """Settings for single datasets, by name."""
    subjects: DatasetName | None = None
    """The subject-level dataset. By default adsl, or else dm."""
    cutoff: Day | None = None
    """Reports the study as it stood at the end of this day."""


class Previous(Settings):
    """The data of the last meeting. You may give just a date or just a folder in place of the block."""

    cutoff: Day | None = None
    """The earlier cut-off."""
    folder: Folder | None = None
    """The earlier data folder. By default, the present one."""

    @model_validator(mode="before")
    @classmethod
    def _one_value(cls, given: Any) -> Any:
        if not isinstance(given, str):
            return given
        return {"cutoff" if given.replace("-", "").isdigit() and len(given) == 10 else "folder": given}

    @model_validator(mode="after")
    def _not_empty(self) -> "Previous":
        if not (self.cutoff or self.folder):
            raise ValueError("give an earlier cutoff, an earlier data folder, or both.")
        return self


class LayoutSettings(Settings):
    """The look of the pages."""

    paper: Annotated[Literal["letter", "a4"], BeforeValidator(_lower)] = "letter"
    """The paper size."""
    font_size: Annotated[float, Field(ge=6, le=14)] = 9.0
    """The size of the text in tables, in points."""
    header: str = ""
    """Text for the head of every page."""
    footer: str = ""
    """Text for the foot of every page."""
    confidentiality: str = ""
    """A confidentiality line for every page."""
    watermark: str = ""
    """A word to show across every page, such as DRAFT."""
    logo: File | None = None
    """The file of a logo to show on the pages, as PNG, JPEG or SVG."""
    templates: Folder | None = None
    """A folder of templates and CSS that override those of the same name."""
    subset_fonts: bool = False
    """Whether a PDF embeds only the characters that it uses, and not whole fonts. This makes it smaller."""


class FdaSettings(Settings):
    """The displays of the FDA's Standard Safety Tables and Figures. The set alone may stand for the block."""

    set: Literal["core", "all"] = "core"
    """Whether to give Tables 2 to 22 and Figures 1 to 10, or every display."""
    query: DatasetName | None = None
    """The queries to use. By default the study's only file of queries, or else `ocmq`."""
    of_interest: Many[Words] = ()
    """The events of interest, which each get displays of their own. Give names of queries, or terms if the
    study has no queries."""
    period: Period | None = None
    """In a study of several periods, the one to show: 1 for the controlled period, or all for a crossover."""

    @model_validator(mode="before")
    @classmethod
    def _set_alone(cls, given: Any) -> Any:
        return {"set": given} if isinstance(given, str) else given


class SectionSettings(Settings):
    """A titled run of outputs."""

    title: Words
    """The section's heading."""
    number: Words | None = None
    """The section's number, such as 14.3. By default it is the section's place in the report."""
    text: EditionText | None = None
    """The text to show, in Markdown, or the name of a .md file that holds it."""
    edition: Edition | None = None
    """Puts the section in this edition alone."""
    fda: FdaSettings | None = None
    """Adds every display of the FDA's guide that the data allow, before the section's own outputs."""
    outputs: tuple[Any, ...] = ()
    """The section's tables, figures and listings, in order."""


class StudyFile(Settings):
    """A whole study file."""

    format_version: Annotated[int, AfterValidator(_version)] = FORMAT_VERSION
    """The version of this file's format."""
    study: About
    """What the study is called."""
    data: Data
    """Where the datasets are."""
    population: Population | None = None
    """The subjects who count. By default SAFFL = 'Y'."""
    arms: ArmSettings = ArmSettings()
    """The treatment groups."""
    on_treatment: OnTreatment | None = None
    """The on-treatment window. Events, worst values and time at risk count only up to this long after the last
    dose."""
    queries: dict[DatasetName, File] = {}
    """Files of medical queries by name, such as {ocmq: ocmq.xlsx}. Each has the columns query and term."""
    editions: Many[Edition] = ()
    """The editions to build, each in a folder of its name. The open one pools the arms; the closed one shows them."""
    previous: Previous | None = None
    """The data of the last meeting."""
    brief: bool = True
    """Whether the site's front page, and the two pages after the PDF's cover, sum up the safety data."""
    layout: LayoutSettings = LayoutSettings()
    """The look of the pages."""
    sections: Annotated[tuple[SectionSettings, ...], Field(min_length=1)]
    """The report's content, in order."""

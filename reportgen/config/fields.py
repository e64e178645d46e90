"""The types that settings are made of."""

import base64
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Annotated, Any, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    StringConstraints,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)
from pydantic.fields import FieldInfo
from pydantic_core import InitErrorDetails

from reportgen.config import expressions
from reportgen.config.document import native, read_text
from reportgen.config.expressions import definitions

T = TypeVar("T")
_MONTHS = "january february march april may june july august september october november december"
_PICTURES = {".png": "image/png", ".jpg": "image/jpeg", ".jpeg": "image/jpeg"}


class Settings(BaseModel):
    """A block of the study file. The docstring under each field is its entry in the option reference."""

    model_config = ConfigDict(
        extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False, defer_build=True
    )

    @model_validator(mode="before")
    @classmethod
    def _blank_is_unset(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        return {
            key: value for key, value in given.items() if value is not None or key not in cls.model_fields
        }


@dataclass
class Context:
    """Where the study file lies, and the files that it was found to name."""

    folder: Path
    files: set[Path] = field(default_factory=set)


def _listed(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


def _condition(text: str) -> str:
    expressions.parse(text)
    return text


def _expression(text: str) -> str:
    expressions.parse_expression(text)
    return text


def _definitions(given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """Faults are placed by the names as they are written, so that each gets its own line."""
    valid = validate(given)
    faults = [
        InitErrorDetails(type="value_error", loc=(key,), input=given[key], ctx={"error": message})
        for key, message in definitions.faults(given)
    ]
    if faults:
        raise ValidationError.from_exception_data("derive", faults)
    return valid


def _iso_date(value: Any) -> Any:
    """A month in words leaves no doubt, so 3 Jul 2024, 03JUL2024 and July 3, 2024 are taken too."""
    if not isinstance(value, str) or re.fullmatch(r"\d{4}-\d\d-\d\d", value):
        return value
    for form in (
        r"(?P<day>\d\d?)[ -]?(?P<month>[a-z]{3,})\.?[ -]?",
        r"(?P<month>[a-z]{3,})\.? (?P<day>\d\d?),? ",
    ):
        if found := re.fullmatch(form + r"(?P<year>\d{4})", value.strip().lower()):
            for month, name in enumerate(_MONTHS.split(), 1):
                if name.startswith(found["month"]):
                    return f"{found['year']}-{month:02}-{int(found['day']):02}"
    raise ValueError(f'"{value}" is no date in the form YYYY-MM-DD. Write it like 2013-12-31 or 31 Dec 2013.')


def _located(path: Path, info: ValidationInfo) -> Path:
    if not isinstance(info.context, Context):
        return path
    return (info.context.folder / str(path).replace("\\", "/")).resolve()


def _is(test: Callable[[], bool]) -> bool:
    try:
        return test()
    except OSError:  # such as a name that is too long
        return False


def _filled(value: Any) -> Any:
    if isinstance(value, str) and not value.strip():
        raise ValueError("this is empty. Give a path from the study file.")
    if isinstance(value, str) and re.search(r"[\x00-\x1f]", value):
        raise ValueError("in double quotes, a backslash starts an escape. Write the path with / instead.")
    return value


def _folder(path: Path, info: ValidationInfo) -> Path:
    found = _located(path, info)
    if not _is(found.is_dir):
        raise ValueError(f'there is no folder "{path}". Give its path from the study file.')
    return found


def _file(path: Path, info: ValidationInfo) -> Path:
    found = _located(path, info)
    if isinstance(info.context, Context) and not found.is_relative_to(info.context.folder):
        raise ValueError(f'"{path}" lies outside the study file\'s folder. Copy it into that folder.')
    if not _is(found.is_file):
        raise ValueError(f'there is no file "{path}". Give its path from the study file.')
    if isinstance(info.context, Context):
        info.context.files.add(found)
    return found


def _markdown(text: str, info: ValidationInfo) -> str:
    def embed(match: re.Match[str]) -> str:
        picture = Path(match[2])
        if "://" in match[2] or picture.suffix.lower() not in _PICTURES:
            raise ValueError(f'the picture "{match[2]}" must be a PNG or JPEG file in the study\'s folder.')
        content = base64.b64encode(_file(picture, info).read_bytes()).decode()
        return f"{match[1]}data:{_PICTURES[picture.suffix.lower()]};base64,{content}"

    name = text.strip()
    if re.fullmatch(r"[^\n]{1,250}\.(md|markdown|txt)", name, re.IGNORECASE) and (
        " " not in name or _is(_located(Path(name), info).is_file)
    ):
        text = read_text(_file(Path(name), info))
    return re.sub(r"(!\[[^\]\n]*\]\()(?!data:)([^)\s]+)", embed, text)


Many = Annotated[tuple[T, ...], BeforeValidator(_listed)]
"""A list, or one value on its own."""
Words = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
VariableName = Annotated[str, StringConstraints(strip_whitespace=True, to_upper=True, min_length=1)]
DatasetName = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True, min_length=1)]
OutputId = Annotated[str, StringConstraints(strip_whitespace=True, to_lower=True, min_length=1)]
Where = Annotated[str, AfterValidator(_condition)]
Definitions = Annotated[
    dict[VariableName, Annotated[str, AfterValidator(_expression)]], WrapValidator(_definitions)
]
"""New variables, each with its expression."""
Day = Annotated[date, BeforeValidator(_iso_date)]
Folder = Annotated[Path, BeforeValidator(_filled), AfterValidator(_folder)]
File = Annotated[Path, BeforeValidator(_filled), AfterValidator(_file)]
"""A file inside the study file's folder. Builds watch it and take its checksum."""
Markdown = Annotated[str, AfterValidator(_markdown)]
"""Markdown, or the name of a file of it. Once validated, it is the text itself, pictures included."""
FreeForm = Annotated[Any, BeforeValidator(native)]
"""Any JSON value."""


def holds_condition(setting: FieldInfo) -> bool:
    """Whether a setting's type is `Where`, or `Where | None`."""
    return Where in (setting.rebuild_annotation(), *get_args(setting.annotation))


def variables_in(condition: str) -> list[str]:
    """The variables that a condition reads, each once."""
    return list(dict.fromkeys(expressions.names(expressions.parse(condition))))

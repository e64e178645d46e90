"""Pydantic's errors, reworded for someone who is editing a study file."""

import re
from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from reportgen.config.document import Location
from reportgen.errors import suggest

_EXPECTED = {
    "bool": "true or false",
    "int": "a whole number",
    "float": "a number",
    "finite": "a number",
    "string": "text",
    "path": "a path",
    "date": "a real date, like 2013-12-31",
    "tuple": "a list",
    "list": "a list",
    "dict": "a block of keys and values",
    "model": "a block of keys and values",
}


def faults(error: ValidationError, model: type[BaseModel]) -> Iterator[tuple[Location, str]]:
    """Each fault's location within the model, and its message."""
    for detail in error.errors():
        yield detail["loc"], _message(detail, model)


def _message(detail: ErrorDetails, model: type[BaseModel]) -> str:
    location, kind, given = detail["loc"], detail["type"], detail["input"]
    keys = [part for part in location if isinstance(part, str) and re.fullmatch(r"[\w .-]+", part)]
    if "text" in keys[-2:-1]:  # one text serves both editions, and its fault is said once
        keys = keys if kind == "extra_forbidden" else keys[:-1]
    name = ".".join(keys[keys[:1] == ["sections"] and len(keys) > 1 :])
    if kind == "extra_forbidden":
        return f'unknown key "{name}".{suggest(str(location[-1]), _keys_at(model, location[:-1]))}'
    if kind == "missing":
        return f'"{name}" is required. Add it.'
    lead = f"{name}: " if name else ""
    if kind == "value_error":
        return f"{lead}{detail['ctx']['error']}"
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", detail["ctx"]["expected"])
        choices = [choice if choice[:1].isalnum() else f'"{choice}"' for choice in choices]
        return f"{lead}{_shown(given)} is not a choice.{suggest(str(given), choices)}"
    if kind == "string_pattern_mismatch" and keys[-1:] == ["language"]:
        return f"{lead}{_shown(given)} is no language tag. Use one such as en, en-GB or ja."
    if kind in ("too_short", "string_too_short"):
        return f"{lead}this is empty or too short. Fill it in."
    if kind.endswith(("_type", "_parsing", "_number")) and (expected := _EXPECTED.get(kind.split("_")[0])):
        quote = " Put quotes round text that holds a colon or a bracket." if expected == "text" else ""
        return f"{lead}expected {expected}, not {_shown(given)}.{quote}"
    return f"{lead}{detail['msg'].replace('Input', 'the value')}, not {_shown(given)}."


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a block of keys" if isinstance(value, dict) else "a list"
    return "nothing" if value is None else f'"{str(value)[:60]}"'


def _keys_at(model: type[BaseModel], location: Location) -> list[str]:
    for part in location:
        if isinstance(part, str) and part in model.model_fields:
            model = next(models_in(model.model_fields[part].annotation), model)
    return list(model.model_fields)


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    """The blocks of settings that a field's type holds."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)

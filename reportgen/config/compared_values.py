"""The values that a study file compares each variable with."""

from collections.abc import Iterator
from typing import Any

from pydantic import BaseModel

from reportgen.config.expressions import Name, Test, parse_expression
from reportgen.config.expressions.tree import walk
from reportgen.config.fields import holds_condition
from reportgen.config.load import Config


def compared_values(config: Config) -> set[tuple[str, str]]:
    """Each variable of a condition with each of its constants, and the arm's variable with each arm that is named."""
    settings, arms = config.settings, config.settings.arms
    named = [*arms.order, *arms.codes, *filter(None, [arms.control])]
    found = {(arms.variable or "TRT01A", name) for name in named}
    texts = [
        *_conditions((settings.population, *(placed.options for placed in config.outputs))),
        *(text for dataset in settings.data.datasets.values() for text in dataset.derive.values()),
    ]
    for test in (part for text in texts for part in walk(parse_expression(text)) if isinstance(part, Test)):
        for name, value in ((test.left, test.right), (test.right, test.left)):
            if isinstance(name, Name) and isinstance(value, str | float):
                found.add((name.name, value if isinstance(value, str) else repr(value).removesuffix(".0")))
    return found


def _conditions(block: Any) -> Iterator[str]:
    """The conditions in a block of settings, or in a list of blocks, at any depth."""
    if isinstance(block, tuple):
        for item in block:
            yield from _conditions(item)
    elif isinstance(block, BaseModel):
        for key, field in type(block).model_fields.items():
            value = getattr(block, key)
            # A plug-in's condition is plain text, so it is known by its key.
            if isinstance(value, str) and (holds_condition(field) or key in ("where", "events_where")):
                yield value
            else:
                yield from _conditions(value)

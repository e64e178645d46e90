"""The options that choose events by query, or by what they led to."""

import re
from collections.abc import Iterator
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, model_validator

from reportgen.config.fields import DatasetName, Many, Words
from reportgen.config.options import Options

Scope = Literal["narrow", "broad"]
Category = Literal["serious", "fatal", "related", "severe", "discontinuation", "dose_change"]
QUERY_VARIABLE = re.compile(r"(CQ|SMQ|FMQ|OCMQ)\d*NAM")


def _upper(value: Any) -> Any:
    return value.upper() if isinstance(value, str) else value


class EventChoice(Options):
    """Options for outputs of adverse events that can keep some of them."""

    only: Category | None = None
    """Keeps the events that were serious, fatal, related or severe, or that stopped or changed the treatment."""
    query: Many[DatasetName] = ()
    """The name of a file of queries, as given under `queries`. Only events in one of its queries are kept. To
    use ADaM's own query columns, write smq, cq, fmq or ocmq."""
    scope: Scope = "narrow"
    """Whether a query includes only its narrow terms, or its broad terms too."""
    query_names: Many[Words] = ()
    """The queries to keep, in any letter case. By default, all are kept."""
    sex: Annotated[Literal["M", "F"], BeforeValidator(_upper)] | None = None
    """Keeps only the queries that are specific to this sex. The denominator is then the subjects of that
    sex."""
    outside_queries: bool = False
    """Whether to keep only the events that belong to no query."""

    @model_validator(mode="before")
    @classmethod
    def _of_one_sex(cls, given: Any) -> Any:
        if not isinstance(given, dict) or (sex := _upper(given.get("sex"))) not in ("M", "F"):
            return given
        own = given.get("where")
        return given | {"where": (f"({own}) and " if own else "") + f"SEX = '{sex}'"}

    @property
    def has_queries(self) -> bool:
        return bool(self.query)

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if not self.has_queries:
            for key in ("scope", "query_names", "outside_queries"):
                yield key, "no `query` is given"

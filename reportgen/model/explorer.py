"""The records that a reader of the site filters and summarises."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd


@dataclass(frozen=True)
class ExplorerGroup:
    """An arm, a pool or Total. `arms` are the numbers of its arms. Its subjects are `drawn` under one group only.

    `span` is a head that it shares with its neighbours.
    """

    label: str
    arms: tuple[int, ...]
    total: bool
    drawn: bool
    colour: str
    shape: str
    dash: tuple[int, ...]
    span: str = ""


@dataclass(frozen=True, eq=False)
class FilterVariable:
    """A value for each subject: a number, or the place of a category in `levels`. It may be `shown` from the start."""

    name: str
    label: str
    values: pd.Series
    levels: tuple[str, ...] | None
    shown: bool


@dataclass(frozen=True, eq=False)
class RecordSet:
    """What one view needs, loaded only when it is asked for.

    In `tables`, `subject` is a place in `Explorer.subjects`, `group` one in `Explorer.groups`, and `arm` an arm's
    number. `about` holds the names and settings that go with them, as plain JSON values.
    """

    key: str
    title: str
    tables: Mapping[str, pd.DataFrame]
    about: Mapping[str, Any]
    footnotes: tuple[str, ...] = ()
    cautions: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Explorer:
    """For the site alone. Every clinical rule has been applied, so what is left is to filter and to summarise.

    `members` has a `subject` and an `arm` for each treatment that a subject had. `pairs` are the places of the
    groups that are compared, and if the arms are `coded` neither is a control.
    `parameters` are listed under the name of their dataset. For the panel that a count opens, `facts` has a text
    column for each thing said of a subject, and `event_details` for each said of an event, under its label.
    """

    subjects: tuple[str, ...]
    members: pd.DataFrame
    groups: tuple[ExplorerGroup, ...]
    pairs: tuple[tuple[int, int], ...]
    coded: bool
    variables: tuple[FilterVariable, ...]
    events: RecordSet | None
    parameters: Mapping[str, tuple[RecordSet, ...]]
    liver: RecordSet | None
    facts: pd.DataFrame
    event_details: pd.DataFrame

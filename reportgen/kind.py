"""A kind of output, such as `ae_table`: its options, how it is computed, and the results that it gives."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, TypeVar

import pandas as pd

from reportgen.clinical.selection import Selection
from reportgen.config.options import Options
from reportgen.model import Block, Fact


@dataclass(kw_only=True)
class Results:
    """What one display shows. A kind may extend this with whatever else its tables and charts need.

    `numbers` is tidy and unrounded, and becomes the results file: `arm`, a column for each grouping,
    `statistic` and `value`. `cautions` stand above this display alone, and `facts` go to the front page. `blocks`
    are the tables, listings and text to show, for a kind that has no `present`. A display of one subject can do
    without the `shared_notes`, which `Selection.note` gathers about everyone, if another display has them.
    """

    numbers: pd.DataFrame = field(default_factory=pd.DataFrame)
    subtitle: str = ""
    footnotes: Sequence[str] = ()
    cautions: Sequence[str] = ()
    facts: Sequence[Fact] = ()
    medium: Literal["all", "screen", "print"] = "all"
    blocks: Sequence[Block] = ()
    shared_notes: bool = True


def _as_they_are(results: Results, selection: Selection, options: Options) -> Sequence[Block]:
    return results.blocks


OptionsT = TypeVar("OptionsT", bound=Options)
ResultsT = TypeVar("ResultsT", bound=Results)


@dataclass(frozen=True, kw_only=True)
class Kind(Generic[OptionsT, ResultsT]):
    """An options model, a function to results, and a function to the model.

    `compute` yields results for each display, and nothing if no record matches. It runs once for each value
    of `by`. `present` draws them, and is needed only for figures. The options model's docstring describes the
    kind to users.

    `dataset` is the usual one. `steps` are the columns of its chart data that the kind can be animated by,
    the default first; for any other variable it is run once a frame. `closed_only` keeps it out of the open
    edition: it shows subjects or concentrations, or it exists to compare arms. `title`, `dataset`, `landscape`
    and `closed_only` may each be a function of the options. Narrow tables of a single arm print upright
    whatever `landscape` says.
    """

    label: Literal["Table", "Figure", "Listing", ""]
    title: str | Callable[[OptionsT], str]
    options: type[OptionsT]
    compute: Callable[[Selection, OptionsT], Iterable[ResultsT]]
    present: Callable[[ResultsT, Selection, OptionsT], Sequence[Block]] = _as_they_are
    dataset: str | Callable[[OptionsT], str] = "adsl"
    landscape: bool | Callable[[OptionsT], bool] = True
    closed_only: bool | Callable[[OptionsT], bool] = False
    steps: tuple[str, ...] = ()


def given(setting: Any, options: Options) -> Any:
    """A kind's setting for these options."""
    return setting(options) if callable(setting) else setting

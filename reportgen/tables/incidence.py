"""Subjects with an event, line by line: counts, rates, earlier counts and subgroups."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd
from pydantic import PositiveInt

from reportgen.clinical.categories import levels
from reportgen.clinical.competing_risks import died_at_risk
from reportgen.clinical.follow_up import FollowUp, time_to_first
from reportgen.clinical.footnotes import counted
from reportgen.clinical.selection import Selection
from reportgen.config.fields import Many, VariableName
from reportgen.data.ordering import MISSING, as_text, is_among
from reportgen.errors import InputError
from reportgen.stats.units import DAYS
from reportgen.tables.comparisons import ComparisonOptions
from reportgen.tables.cumulative import cumulative_incidence
from reportgen.tables.rates import days_for_rates, onsets_for_rates, per_100_years
from reportgen.tables.sources import RecordSource
from reportgen.tables.statistics import COUNTS, tally

DETAIL = ["variable", "level"]
"""Name a part of a line, such as a severity or a subgroup. Both are empty in the line itself."""
RATES = ("person_years", "rate_n", "rate", "rate_low", "rate_high")
Members = Callable[[Selection], pd.DataFrame]
"""Gives a row for each event in each group and line that it counts in, as `Arms.spread` does.

The columns are those of `whose`, the line's keys and DETAIL. The index is the event's row in its dataset.
"""


class IncidenceOptions(ComparisonOptions):
    """Options for tables of subjects with events."""

    rates: bool = False
    """Whether to add subjects with an event per 100 person-years at risk, with exact 95% intervals."""
    rate_difference: bool = False
    """Whether to add the rates, and each one's difference from the control's with its 95% interval."""
    incidence_at: Many[PositiveInt] = ()
    """Days at which to give the cumulative incidence, such as [182, 365]. Death competes with the event."""
    follow_up: FollowUp = "treatment"
    """Whether the time at risk of a rate ends with the last dose or with the study. `on_treatment` overrides it."""
    subgroups: Many[VariableName] = ()
    """Subject-level variables that divide each row of the table into a row for each subgroup. For separate
    tables, use `by` instead."""
    previous: bool = False
    """Whether to show the last meeting's count beside the present one."""
    event_counts: bool | None = None
    """Whether to show the number of events. By default it is shown for adverse events, unless the table is wide."""

    @property
    def shows_rates(self) -> bool:
        return self.rates or self.rate_difference

    @property
    def uses_control(self) -> bool:
        return super().uses_control or self.rate_difference

    @property
    def keys_for_several_arms(self) -> list[str]:
        return [*super().keys_for_several_arms, *(["rate_difference"] if self.rates else [])]

    def counts_events(self, by_default: bool = True) -> bool:
        wide = self.shows_rates or self.incidence_at or self.previous or self.subgroups
        return by_default and not wide if self.event_counts is None else self.event_counts

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        if not (self.shows_rates or self.incidence_at):
            yield "follow_up", "it ends the time at risk of a rate, and `rates` is not set"


@dataclass(frozen=True)
class Incidence:
    """`counts` has a row for each group in each line, and a column for each statistic.

    A line is named by `keys` and DETAIL. `earlier` is the last meeting's selection. `cumulative` has a row for
    each line, group and `day`, with CUMULATIVE.
    """

    counts: pd.DataFrame
    keys: list[str]
    earlier: Selection | None
    cumulative: pd.DataFrame | None = None


def incidence(
    selection: Selection, options: IncidenceOptions, members_of: Members, lines: pd.DataFrame
) -> Incidence:
    """The `lines`, with or without events, then all others that have events now or had them earlier."""
    keys = [name for name in lines if name not in DETAIL]
    earlier = _earlier(selection) if options.previous else None
    now = _Meeting(selection, members_of(selection), options)
    then = _Meeting(earlier, members_of(earlier), options) if earlier else None
    meetings = [now, *filter(None, [then])]
    lines = (
        pd.concat([lines, *(one.events[[*keys, *DETAIL]] for one in meetings)]).fillna("").drop_duplicates()
    )
    times = now.times(keys) if options.shows_rates or options.incidence_at else None
    parts, cumulative = [], []
    for name, level in [("", ""), *_subgroups(meetings, options.subgroups)]:
        own = lines[lines["variable"].eq("")].assign(variable=name, level=level) if name else lines
        counts = now.counted(own, name, level)
        if times and options.incidence_at:
            timed = counts.index[counts["events"].notna()].to_frame(index=False)
            own_times = (now.within(rows, name, level) for rows in times)
            cumulative.append(cumulative_incidence(timed, keys, options.incidence_at, *own_times))
        if times and options.shows_rates:
            rates = _rates(counts.index.droplevel(DETAIL), *(now.within(rows, name, level) for rows in times))
            # A subject's worst severity is no event, and has no onset.
            counts[list(RATES)] = rates.set_axis(counts.index).where(counts["events"].notna(), axis=0)
        if then:
            before = then.counted(own, name, level)
            counts = counts.join(before[list(COUNTS)].add_suffix("_previous"))
            counts["n_previous_subjects"] = before["subjects"]
        parts.append(counts.reset_index())
    return Incidence(
        pd.concat(parts, ignore_index=True), keys, earlier, pd.concat(cumulative) if cumulative else None
    )


def _earlier(selection: Selection) -> Selection:
    if selection.study.previous is None:
        raise InputError(
            "`previous: true` needs the last meeting's data. Give the study file's `previous:` its cut-off "
            "or its data folder."
        )
    if selection.study.previous.find((dataset := selection.data().dataset).name) is None:
        raise InputError(f"the last meeting's data have no {dataset.title}. Remove `previous: true`.")
    return selection.on(selection.study.previous)


def _subgroups(meetings: Sequence["_Meeting"], names: Sequence[str]) -> Iterator[tuple[str, str]]:
    for name in dict.fromkeys(names):
        found = [
            level
            for one in meetings
            for level in levels(one.selection.data("adsl"), name, one.subjects.index)
        ]
        found += [MISSING] if any(one.subjects[name].isna().any() for one in meetings) else []
        yield from ((name, level) for level in dict.fromkeys(found))


class _Meeting:
    """The subjects and events of one meeting's data."""

    def __init__(self, selection: Selection, events: pd.DataFrame, options: IncidenceOptions) -> None:
        self.selection, self.events, self._options = selection, events, options
        self.subjects = selection.subjects(options.subgroups)

    def within(self, rows: pd.DataFrame, name: str, level: str) -> pd.DataFrame:
        """The rows of one subgroup's subjects, or with no name all."""
        if not name:
            return rows
        chosen = self.subjects["subject"][as_text(self.subjects[name]).fillna(MISSING).eq(level)]
        return rows[is_among(rows["subject"], chosen)]

    def counted(self, lines: pd.DataFrame, name: str, level: str) -> pd.DataFrame:
        """The counts of these lines by group, among all subjects or those of one subgroup."""
        arms, events, keys = self.selection.arms, self.events, list(lines)
        if name:
            events = self.within(events[events["variable"].eq("")], name, level).assign(
                variable=name, level=level
            )
        sizes = arms.sizes(self.within(self.selection.members(), name, level))
        every = pd.MultiIndex.from_frame(lines)
        # The last meeting's records are rows of other files, so its counts open only their subjects.
        source = None if self.selection.present else RecordSource(self.selection.data().dataset.name)
        counts = tally(
            events, keys, arms, sizes, total=self._options.total, every=every, source=source
        ).set_index([*keys, "arm"])
        counts["events"] = counts["events"].where(counts.index.get_level_values("variable") == name)
        return counts

    def times(self, keys: Sequence[str]) -> tuple[pd.DataFrame, pd.DataFrame]:
        """What `time_to_first` gives, for the events that began within the time at risk."""
        selection, options = self.selection, self._options
        days = days_for_rates(selection, options.follow_up)
        if unknown := int(days.isna().sum()):
            selection.note(
                f"{counted(unknown, 'subject has', 'subjects have')} no dates, and so no time at risk."
            )
        events = self.events[self.events["variable"].eq("")]
        onsets = onsets_for_rates(selection, events[~events.index.duplicated()], days)
        inside = events[events.index.isin(onsets.index)]
        at_risk, first = time_to_first(
            selection, days, inside.assign(day=onsets.loc[inside.index].to_numpy()), keys
        )
        if options.incidence_at:
            dead = selection.arms.spread(selection.members()[died_at_risk(selection, days)])[
                ["arm", "subject"]
            ]
            at_risk = at_risk.merge(dead.drop_duplicates().assign(died=1), how="left")
        return at_risk, first


def _rates(lines: pd.MultiIndex, at_risk: pd.DataFrame, first: pd.DataFrame) -> pd.DataFrame:
    """RATES for each line and group. The time at risk is everyone's, less what follows each first event."""
    first = first.astype({"arm": "str"}).assign(after=first["days"] - first["day"])
    ended = first.groupby(list(lines.names))["after"].agg(["size", "sum"]).reindex(lines, fill_value=0)
    whole = at_risk.astype({"arm": "str"}).groupby("arm")["days"].sum()
    days = whole.reindex(lines.get_level_values("arm"), fill_value=0).to_numpy() - ended["sum"]
    years = days / DAYS["years"]
    return pd.DataFrame(
        {"person_years": years, "rate_n": ended["size"], **per_100_years(ended["size"], years)}
    )

"""Chooses the profiles and events that each graph shows, and gathers the numbers behind them."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product

import pandas as pd

from reportgen import limits
from reportgen.charts.axes import multiples
from reportgen.charts.sampling import thinned
from reportgen.clinical.choices import chosen_subjects
from reportgen.kinds.concentration_events import notes
from reportgen.kinds.concentration_events.counts import TreatmentGroups
from reportgen.kinds.concentration_events.events import NO_PROFILE, timed_events
from reportgen.kinds.concentration_events.options import ConcentrationOptions
from reportgen.kinds.concentration_events.samples import Analyte, analytes, check_samples
from reportgen.kinds.concentration_events.timing import Timing, timing
from reportgen.model import Figure
from reportgen.plugin import Axis, InputError, Results, Selection, Table, tidy
from reportgen.tables.listings import join

WITH_EVENTS = "with_events"
_MOST_PROFILES = 400
_TICKS = (0.25, 0.5, 1, 2, 4, 6, 12, 24, 48, 72, 168, 336, 672)


@dataclass(frozen=True)
class Graph:
    """`profiles` are drawn, and `events` are those that they have. A pool's graph repeats those of others."""

    title: str
    profiles: pd.DataFrame
    events: pd.DataFrame
    of_pool: bool = False


@dataclass(kw_only=True)
class Graphs(Results):
    """The graphs of one subject or one term, or of all if they are an animation's frames.

    An analyte's displays share `drawn`, which keeps a figure for each legend as the pattern for others.
    """

    graphs: list[Graph]
    analyte: Analyte
    x: Axis
    y: Axis
    collected: bool
    counts: Table | None = None
    drawn: dict[tuple[str, ...], Figure] = field(default_factory=dict)


def compute(selection: Selection, options: ConcentrationOptions) -> Iterator[Graphs]:
    if options.animate and options.animate.by == "term" and options.view != "term":
        raise InputError("animate: term needs `view: term`. Set that, or animate by subject.")
    if selection.records(whenever=True).empty:
        return
    timed = timing(selection, options.since)
    here = _chosen_records(selection, timed)
    # Axes come from the records of every subgroup and frame.
    everywhere = (
        _chosen_records(Selection(selection.study, options, "adpc"), timed) if selection.subgroup else here
    )
    all_events = timed_events(selection, options, timed.profiles)
    collected = bool(options.events) or selection.has("adae")
    for analyte in analytes(selection, options, timed):
        rows = analyte.rows
        if options.hours:
            late = rows["fault"].isna() & (rows["hour"] > options.hours)
            rows = rows.assign(fault=rows["fault"].mask(late, "after the end of the axis"))
        good = rows[rows["fault"].isna()]
        profiles = timed.profiles[timed.profiles.index.isin(good.loc[good.index.isin(here), "profile"])]
        if profiles.empty:
            continue
        x, y = _axes(good[good.index.isin(everywhere)], analyte.unit, options)
        fault = all_events["fault"].fillna(
            pd.Series(NO_PROFILE, all_events.index).mask(all_events["profile"].isin(profiles.index))
        )
        fault = fault.mask(fault.isna() & (all_events["start"] > x.high), "that began after the axis ends")
        events = (
            all_events[fault.isna()].astype({"profile": int}).sort_values(["start", "term"], kind="stable")
        )
        general = [
            *notes.faults(fault, "events"),
            *notes.faults(rows.loc[rows.index.isin(here), "fault"], "records"),
        ]
        profiles, chosen_notes = _chosen(selection, options, profiles, events)
        if profiles.empty:
            continue
        events = events[events["profile"].isin(profiles.index)]
        samples = good[good.index.isin(here) & good["profile"].isin(profiles.index)]
        check_samples(selection, options, samples)
        base = Graphs(
            graphs=[],
            analyte=replace(analyte, rows=samples),
            x=x,
            y=y,
            collected=collected,
            footnotes=general + chosen_notes,
        )
        if options.view == "term":
            displays = list(_by_term(selection, base, profiles, events, in_frames(options)))
        else:
            displays = list(_by_subject(selection, base, profiles, events, in_frames(options)))
        for at, display in enumerate(displays):
            # Terms share their profiles, which the results file must hold once.
            shared = [_numbers(profiles, samples, events)] if at == 0 else []
            numbers = pd.concat([*shared, display.numbers]).assign(**analyte.keys)
            subtitle = "; ".join(filter(None, [display.subtitle, analyte.name]))
            if "record" in numbers:
                numbers["record"] = numbers["record"].astype("Int64")
            drawn = [profile for graph in display.graphs for profile in graph.profiles.index]
            footnotes = [
                *notes.rules(selection, options, timed.each_dose, collected),
                *notes.of_display(
                    options,
                    samples[samples["profile"].isin(drawn)],
                    pd.concat([graph.events for graph in display.graphs]),
                ),
                *display.footnotes,
            ]
            yield replace(display, numbers=numbers, subtitle=subtitle, footnotes=footnotes)


def _chosen_records(selection: Selection, timed: Timing) -> pd.Index:
    """Under `period: 2`, the samples of that period's first dose count, though their date may not tell."""
    rows = selection.records().index
    if (period := selection.allocation.period) is None:
        return rows
    rows = rows.union(selection.records(whenever=True).index.intersection(timed.records.query("early").index))
    return rows[timed.records["profile"].loc[rows].map(timed.profiles["number"]).eq(period)]


def in_frames(options: ConcentrationOptions) -> bool:
    """Whether the graphs are the frames of one animation."""
    return options.animate is not None and options.animate.by in ("graph", options.view)


def _axes(samples: pd.DataFrame, unit: str, options: ConcentrationOptions) -> tuple[Axis, Axis]:
    last = options.hours or max(samples["hour"].max(), _TICKS[0])
    first = min(samples["hour"].min(), 0)
    step = next((step for step in _TICKS if (last - first) / step <= 9), 24 * math.ceil((last - first) / 200))
    low = first - (last - first) * 0.02
    ticks = multiples(step, low, last)
    title = f"Concentration ({unit})" if unit else "Concentration"
    log = options.scale == "log"
    y = Axis.around(
        samples["value"], [0], title=title, log=log, length=130 if options.view == "subject" else 150
    )
    x = Axis(low, last, "Hours since the dose", ticks=ticks, length=430)
    return x, replace(y, low=y.low / 1.6) if log else y


def _chosen(
    selection: Selection, options: ConcentrationOptions, profiles: pd.DataFrame, events: pd.DataFrame
) -> tuple[pd.DataFrame, list[str]]:
    if not options.subjects:
        return profiles, []
    words = [word for word in options.subjects if word.lower() != WITH_EVENTS]
    wanted = chosen_subjects(selection, words)
    lacking = sorted(set(wanted).intersection(words) - set(profiles["subject"]))
    if lacking and not selection.subgroup:
        selection.warn(f"Some of `subjects` have no concentration to show{selection.examples(lacking)}.")
    kept = profiles["subject"].isin(wanted)
    kept |= profiles["subject"].isin(events["subject"]) & (len(words) < len(options.subjects))
    shown, everyone = profiles.loc[kept, "subject"].nunique(), profiles["subject"].nunique()
    return profiles[kept], [f"This shows {shown:,} of the {everyone:,} subjects with a concentration."]


def _by_subject(
    selection: Selection, base: Graphs, profiles: pd.DataFrame, events: pd.DataFrame, together: bool
) -> Iterator[Graphs]:
    affected = profiles["subject"].isin(events["subject"])
    profiles, crowd = thinned(profiles, affected, "an event", limits.DISPLAYS_PER_BY)
    for note in crowd:
        selection.warn(f"{note} Choose others with `subjects`.")
    titles = join([profiles["subject"], profiles["treatment"], profiles["occasion"]], ", ")
    for subject, own in [("", profiles)] if together else profiles.groupby("subject", sort=False):
        graphs = [Graph(titles[at], own.loc[[at]], events[events["profile"] == at]) for at in own.index]
        subtitle = "" if together else f"Subject {subject}"
        yield replace(base, graphs=graphs, subtitle=subtitle, footnotes=[*base.footnotes, *crowd])


def _by_term(
    selection: Selection, base: Graphs, profiles: pd.DataFrame, events: pd.DataFrame, together: bool
) -> Iterator[Graphs]:
    groups = TreatmentGroups(selection, profiles)
    sizes = events.groupby("term")["subject"].nunique().sort_values(ascending=False, kind="stable")
    terms = list(sizes.index) or [""]
    for shown in [terms] if together else [[term] for term in terms]:
        graphs, crowds = [], []
        for term, (name, group, of_pool) in product(shown, groups.each()):
            had = events[events["term"].eq(term) & events["profile"].isin(group.index)]
            drawn, crowd = thinned(group, group["subject"].isin(had["subject"]), "the event", _MOST_PROFILES)
            crowds += [f"{name}: {note}" for note in crowd]
            title = f"{term}, {name}" if term else name
            graphs.append(Graph(title, drawn, had[had["profile"].isin(drawn.index)], of_pool))
        table, numbers = groups.counted(events, shown, base.collected)
        yield replace(
            base,
            graphs=graphs,
            counts=table,
            numbers=numbers,
            subtitle="" if together else shown[0],
            footnotes=[*base.footnotes, "N: subjects with a concentration on the treatment.", *crowds],
        )


def _numbers(profiles: pd.DataFrame, samples: pd.DataFrame, events: pd.DataFrame) -> pd.DataFrame:
    keys = profiles[["arm", "subject", "treatment", "occasion"]].rename(columns={"occasion": "period"})

    def keyed(rows: pd.DataFrame) -> pd.DataFrame:
        rows = rows.drop(columns="subject", errors="ignore").join(keys, on="profile")
        return rows.assign(record=rows.index + 1).astype({"arm": "str"})

    def flag(values: pd.Series) -> pd.Series:
        return values.astype(float).where(values)

    samples = keyed(samples).assign(blq=flag(samples["below"]), alq=flag(samples["above"]))
    rough = events["rough_start"] | events["rough_end"]
    events = keyed(events).assign(approximate=flag(rough), ongoing=flag(events["ongoing"]))
    who = ["subject", "treatment", "period"]
    return pd.concat(
        [
            tidy(samples, [*who, "hour", "record"], ["value", "blq", "alq"]),
            tidy(events, [*who, "term", "record"], ["start", "end", "approximate", "ongoing"]),
        ]
    )

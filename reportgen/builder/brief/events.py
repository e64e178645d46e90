"""The brief's topics on adverse events."""

from typing import Any

import pandas as pd

from reportgen.builder.brief import charts
from reportgen.builder.brief.drafting import Draft, NotShownError, across, differences, is_charted, ranked
from reportgen.builder.brief.sources import SourceOutput
from reportgen.clinical import notable
from reportgen.clinical.arms import Arms
from reportgen.clinical.categories import by_frequency
from reportgen.clinical.events import adverse_events, of_terms
from reportgen.clinical.queries import memberships
from reportgen.clinical.selection import Selection
from reportgen.config.options import Options
from reportgen.model import BriefLink, BriefRest, BriefTopic
from reportgen.tables.comparisons import Comparisons
from reportgen.tables.engine import SummaryTable
from reportgen.tables.sources import RecordSource
from reportgen.tables.statistics import tally

_MOST_SERIOUS, _MOST_OF_INTEREST, _MOST_COMMON, _MOST_RARE = 5, 8, 5, 4
_RARE = 5
"""A term is rare if it is under this percentage in every arm."""
_TERMS = ("term", "terms")
_BEFORE_DOSING = "There, an event from before the first dose counts under the treatment that was given later."
_MOST_PAIRS = 3
"""More columns of risk differences would not fit the page."""


def _counted(selection: Selection, but: str = "") -> str:
    window = f", up to {selection.window.end}" if selection.window else ""
    return f"{selection.population.label}; treatment-emergent events{window}{but}."


def serious(draft: Draft) -> BriefTopic:
    sources = draft.sources
    found = [*sources["overview"], *sources["serious_terms"], *sources["serious_cases"]]
    selection = draft.select(Options, "adae", found)
    data, emergent = selection.data(), adverse_events(selection)
    every = notable.serious_events(selection, None, unflagged=True)
    table = SummaryTable(selection, source=RecordSource(selection.data().dataset.name))
    events, terms = emergent[emergent["serious"]], list[str]()
    if data.has("AESER") or not len(data.dataset):
        table.count_row("Any serious event", events, {"category": "serious"}, strong=True)
    else:
        table.not_collected("Any serious event")
    by_term, listed = sources["serious_terms"], sources["serious_cases"]
    links = [draft.link(sources["overview"], "Serious") or draft.link([*by_term, *listed])]
    if by_term or not draft.is_open:
        terms = list(by_frequency(events.drop_duplicates(["subject", "term"])["term"]))
    # In the open edition, the order would tell of deaths that its outputs may not show.
    fatal = set() if draft.is_open else set(events.loc[events["fatal"], "term"])
    terms.sort(key=lambda term: term not in fatal)
    for term in terms[:_MOST_SERIOUS]:
        table.count_row(
            term, events[events["term"].eq(term)], {"category": "serious", "term": term}, indent=1
        )
        links.append(draft.link(by_term, term) or draft.link(listed, holding=term))
    shown = tuple(range(1, len(links)))
    others = {
        "unflagged": ("Not flagged as serious, though it meets a criterion", ~every["serious"], True),
        "not_emergent": ("Serious, and not treatment-emergent", every["serious"], False),
    }
    note = _counted(selection)
    for category, (label, chosen, is_emergent) in others.items():
        rows = every[chosen & (every.index.isin(emergent.index) == is_emergent)]
        if len(rows) and (is_emergent or not draft.is_open):
            table.count_row(label, rows, {"category": category})
            note = (
                note if is_emergent else f"{_counted(selection, ', except in the last row')} {_BEFORE_DOSING}"
            )
            links.append(
                (draft.link(sources["overview"], label) if is_emergent else None) or draft.link(listed)
            )
    draft.numbers.append(table.numbers)
    more = BriefRest(len(terms) - len(shown), _TERMS, draft.link([*by_term, *listed]))
    made = table.table("Subjects")
    if 0 < len(fatal) < len(terms):
        note += " Terms with a fatal event come first."
    return BriefTopic("", made, note=note, links=across(made, links), ranked=shown, more_rows=more)


def of_interest(draft: Draft) -> BriefTopic:
    """Those that the report's own outputs name."""
    if not (found := draft.sources["interest"]):
        raise NotShownError("The report names none.")
    selection = draft.select(Options, "adae", found)
    events, groups = adverse_events(selection), dict[str, tuple[pd.DataFrame, BriefLink]]()
    for source in (own for own in found if own.id in draft.cited):
        for label, (name, rows) in _groups(selection, events, source.options).items():
            groups.setdefault(label, (rows, BriefLink(source.id, (name,) if name else ())))
    links = [link for _, link in groups.values()]
    draft.cite_only(links)
    table = SummaryTable(selection, source=RecordSource(selection.data().dataset.name))
    for label in list(groups)[:_MOST_OF_INTEREST]:
        table.count_row(label, groups[label][0], {"level": label})
    draft.numbers.append(table.numbers)
    made = table.table("Subjects")
    shown = len(made.rows)
    return BriefTopic(
        "",
        made,
        note=_counted(selection),
        links=across(made, links[:shown]),
        ranked=tuple(range(shown)),
        more_rows=BriefRest(len(groups) - shown, ("group", "groups"), BriefLink(links[-1].output)),
    )


def _groups(selection: Selection, events: pd.DataFrame, options: Any) -> dict[str, tuple[str, pd.DataFrame]]:
    """By label: the name of its row in the output, or a blank for the first row, and its events."""

    def within(own: Any) -> pd.DataFrame:
        kept = events[events.index.isin(memberships(selection, own).index)] if own.query else events
        return kept[of_terms(selection, kept, own.terms)] if own.terms else kept

    if groups := getattr(options, "groups", None):
        kept = within(options)
        return {name: (name, kept[of_terms(selection, kept, terms)]) for name, terms in groups.items()}
    if options.kind == "ae_overview":
        names = ", ".join(options.terms or options.query_names)
        return {f"{names} ({options.scope})" if options.query else names: ("", within(options))}
    return {
        f"{name} ({options.scope})": (name, within(options.model_copy(update={"query_names": (name,)})))
        for name in options.query_names
    }


def largest_differences(draft: Draft) -> BriefTopic:
    """Rare terms are ranked apart, as the common ones would fill any list. With one arm, the commonest are shown."""
    every, common = draft.sources["terms"], () if draft.is_open else draft.sources["common_terms"]
    selection = draft.select(Options, "adae", [*every, *common])
    events, arms = adverse_events(selection), selection.arms
    title = "" if arms.pairs() else "Commonest adverse events"
    if events.empty:
        return BriefTopic(title, note="No treatment-emergent event is recorded.")
    tallied = tally(events, ["term"], arms, selection.counts)
    sizes = differences(tallied, "term", selection)
    sizes = sizes[sizes["largest"] > 0]
    if sizes.empty:
        return BriefTopic(title, note="No term differs between the arms.")
    if title:
        parts = {"": ranked(sizes, "largest")[: _MOST_COMMON + _MOST_RARE]}
    else:
        is_rare = sizes["highest"] < _RARE
        parts = {
            f"In {_RARE}% or more of some arm": ranked(sizes[~is_rare], "largest")[:_MOST_COMMON],
            f"In under {_RARE}% of every arm": _rare_terms(sizes[is_rare], _only_on_drug(tallied, arms)),
        }
    shown = [term for terms in parts.values() for term in terms]
    compared = 0 < len(arms.pairs()) <= _MOST_PAIRS
    table = SummaryTable(
        selection,
        comparisons=Comparisons(risk_difference=compared),
        source=RecordSource(selection.data().dataset.name),
    )
    counts = table.count(events, ["term"], every=pd.DataFrame({"term": shown}))
    links: list[tuple[BriefLink | None, ...]] = []
    for heading, terms in parts.items():
        if heading and terms:
            table.heading(heading)
            links.append((None,))
        for term in terms:
            holding = [own for own in (*every, *common) if _has_row(own, sizes.loc[term, "highest"])]
            of_difference = draft.link([own for own in holding if compared and _compares(own)], term)
            of_counts = of_difference or draft.link(holding, term)
            links.append((of_counts,) * (1 + len(table.groups)) + (of_difference,) * len(table.pairs))
            table.row(term, {"term": term}, indent=int(bool(heading)))
    draft.numbers.append(table.numbers)
    more = BriefRest(events["term"].nunique() - len(shown), _TERMS, draft.link(every))
    draft.cite_only([more.link, *(row[0] for row in links)])
    if is_charted(selection):
        draft.charts.append(charts.incidences(arms, counts, shown, title or "Events that differ most"))
    note = _counted(selection)
    if not title:
        note += (
            " Chosen for the size of their differences, in either direction, so some will differ by chance."
        )
    if compared:
        note += " Differences are in percentage points; their intervals are not adjusted for that choice."
    if compared and selection.members()["subject"].duplicated().any():
        note += (
            " They treat the columns as independent, though these share subjects and may cover unequal times."
        )
    places = tuple(at for at, row in enumerate(links) if len(row) > 1)
    return BriefTopic(
        title, table.table("Subjects"), note=note, links=tuple(links), ranked=places, more_rows=more
    )


def _only_on_drug(counts: pd.DataFrame, arms: Arms) -> set[str]:
    """The terms of a tally that every active arm has, and the control has not. Coded arms have no control."""
    if arms.coded:
        return set()
    active = set(arms.labels) - set(arms.within(arms.control or arms.labels[0]))
    seen = counts[counts["arm"].isin(arms.labels) & counts["n"].gt(0)]
    found = seen["arm"].astype(object).groupby(seen["term"], observed=True).apply(frozenset)
    return {str(term) for term, own in found.items() if own == active}


def _rare_terms(sizes: pd.DataFrame, first: set[str]) -> list[str]:
    """The `first` lead, but never push out the largest difference of all, as 2 against 0 would 40 against 10."""
    by_size = ranked(sizes, "mean")
    terms = sorted(by_size, key=lambda term: term not in first)[:_MOST_RARE]
    return terms if not terms or by_size[0] in terms else [*terms[:-1], by_size[0]]


def _has_row(source: SourceOutput, highest: Any) -> bool:
    return bool(highest >= getattr(source.options, "threshold", 0))


def _compares(source: SourceOutput) -> bool:
    """Whether it has the brief's risk differences, with the same intervals."""
    own = getattr(source.options, "comparisons", Comparisons())
    return own.risk_difference and own.interval == Comparisons().interval

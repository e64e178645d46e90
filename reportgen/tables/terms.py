"""Coded records by class and term, or by organ system and query."""

from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from reportgen.clinical.arms import member_keys, whose
from reportgen.clinical.events import adverse_events, emergence_note, of_terms
from reportgen.clinical.footnotes import stated
from reportgen.clinical.queries import NO_SYSTEM, memberships
from reportgen.clinical.selection import Selection
from reportgen.clinical.terminology import UNCODED
from reportgen.data.ordering import as_text
from reportgen.stats.rounding import plain, settled
from reportgen.tables.comparisons import Comparisons
from reportgen.tables.incidence import Incidence
from reportgen.tables.term_options import EVENTS, QUERY_LEVELS, Order, TermOptions, keeps_emergent, topic

_LEVEL_NAMES = {"AEBODSYS": "System organ class", "AESOC": "System organ class", "AEDECOD": "Preferred term"}


class Terms:
    """The records of one output, and the lines that they count in.

    A line is named by `keys`, which are columns of the results. `path` are those that the `levels` fill, outermost
    first. A line leaves the inner ones blank if it is a class, and all of them if it is that of any record.
    """

    def __init__(self, selection: Selection, options: TermOptions) -> None:
        self._selection, self._options = selection, options
        self.topic = topic(options, selection.data().dataset.domain)
        self.levels = options.shown_levels
        if options.by_query:
            known = memberships(selection, options)["system"].ne(NO_SYSTEM).any()
            if not known and "QUERY" in self.levels:
                self.levels = [name for name in self.levels if name != "SYSTEM"]
            self.keys = ["system", "query", "term"]
            self.path = [name.lower() if name in QUERY_LEVELS else "term" for name in self.levels]
        else:
            classes = options.groups or self.levels[0] in ("AEBODSYS", "AESOC")
            self.keys = ["soc", "term"]
            self.path = self.keys if len(self.levels) == 2 else ["soc" if classes else "term"]
        self.innermost = self.path[-1]
        self.narrowed = bool(
            options.terms or options.groups or (options.has_queries and not options.outside_queries)
        )

    @property
    def heads(self) -> list[str]:
        """The names of the levels."""
        options, data = self._options, self._selection.data()
        own = dict(zip(("AEBODSYS", "AEDECOD"), self.topic.levels, strict=True))
        for name, label in (("CLAS", 0), ("BODSYS", 0), ("DECOD", 1)):
            own[f"{data.dataset.domain}{name}"] = self.topic.levels[label]
        if options.by_query:
            own |= {"SYSTEM": "Organ system", "QUERY": f"Query ({options.scope})"}
        if len(options.query_columns) > 1:
            own[options.query_columns[0]] = "Query"
        names = [(_LEVEL_NAMES | own).get(name) or data.label(name) for name in self.levels]
        return ["Group", *names[1:]] if options.groups else names

    @property
    def lines(self) -> pd.DataFrame:
        """Those that stand with no records: the line of any record, and the named groups."""
        lines = pd.DataFrame({self.keys[0]: ["", *self._options.groups]})
        return lines.reindex(columns=[*self.keys, "variable", "level"], fill_value="")

    def depth(self, lines: pd.DataFrame) -> pd.Series:
        """How many levels name each line."""
        return lines[self.path].ne("").sum(axis=1)

    @property
    def footnotes(self) -> list[str]:
        options = self._options
        notes = [f"{name}: {', '.join(terms)}." for name, terms in options.groups.items()]
        if options.terms:
            notes.append(f"Only these terms or classes: {', '.join(options.terms)}.")
        if self.topic is EVENTS or options.emergent:
            notes.insert(0, emergence_note(self._selection, keeps_emergent(options, self.topic)))
        return notes

    def members(self, selection: Selection) -> pd.DataFrame:
        """Each record once for the line of any record, and once for each other line that it is in, in each group."""
        options, records = self._options, self._records(selection)
        rows = whose(records).assign(**dict.fromkeys([*self.keys, "variable", "level"], ""))
        for key, name in zip(self.path, self.levels, strict=True):
            if name in self._variables:
                rows[key] = as_text(records[name]).fillna(UNCODED)
        if options.by_query or options.query_columns:
            held = memberships(selection, options, columns=options.query_columns)
            slots = {"SYSTEM": "system", "QUERY": "query"} | dict.fromkeys(options.query_columns, "query")
            own = {
                key: held[slots[name]]
                for key, name in zip(self.path, self.levels, strict=True)
                if name in slots
            }
            rows = rows.drop(columns=list(own)).join(pd.DataFrame(own), how="inner")
        if options.groups:
            chosen = {
                name: records.index[of_terms(selection, records, terms)]
                for name, terms in options.groups.items()
            }
            rows = pd.concat([rows[rows.index.isin(own)].assign(soc=name) for name, own in chosen.items()])
        parts = []
        for depth in range(len(self.path) + 1):
            outer = rows.assign(**dict.fromkeys(self.path[depth:], ""))
            parts.append(outer[~outer[self.path].reset_index().duplicated().to_numpy()])
        return selection.arms.spread(pd.concat(parts))

    @property
    def _variables(self) -> list[str]:
        """The levels that are read from the records as they are."""
        options = self._options
        return [
            name
            for name in self.levels
            if name not in options.query_columns and not (options.by_query and name in QUERY_LEVELS)
        ]

    def _records(self, selection: Selection) -> pd.DataFrame:
        options, data, variables = self._options, selection.data(), self._variables
        # Terms that have no class yet are shown as uncoded.
        data.require(*(name for name in variables if not (name == "AEBODSYS" and len(self.path) > 1)))
        emergent = keeps_emergent(options, self.topic)
        records = adverse_events(selection, variables, emergent=emergent, terms=options.terms)
        if self.topic is EVENTS:
            return records
        same = records[[*member_keys(records), "ASTDT", *dict.fromkeys(variables)]].assign(
            reported=data.maybe("AETERM").iloc[records.index], start=data.texts("ASTDT").iloc[records.index]
        )
        if options.has_queries:
            same["term"] = records["term"]
        if repeats := same.duplicated().sum():
            selection.note(
                stated(
                    repeats,
                    "record[|s] repeat[s|] a subject's term and start date, and [is|are] not counted again.",
                )
            )
        return records[~same.duplicated()]

    def arranged(
        self,
        found: Incidence,
        order: Order,
        threshold: float,
        least_difference: float = 0,
        least_rate: float = 0,
    ) -> tuple[Incidence, list[str]]:
        """The lines in order, less those that no arm makes common enough; and the footnotes that say so."""
        arms, counts, keys = self._selection.arms, found.counts, self.keys
        whole, pairs = counts[counts["variable"].eq("")], arms.pairs()
        by_arm = whole[whole["arm"].isin(arms.labels)]
        order = "frequency" if order == "risk_difference" and not pairs else order
        lines = by_arm.groupby(keys, sort=False).agg(n=("n", "sum")).assign(rd=0.0)
        common = by_arm[settled(by_arm["pct"].fillna(0)) >= threshold]
        if least_rate:
            common = common[settled(common["rate"].fillna(0)) >= least_rate]
        if pairs and (order == "risk_difference" or least_difference):
            differences = Comparisons(True, interval="wald").of(whole, keys, pairs)
            if arms.coded:  # the direction of a difference means nothing, so each arm may be the higher
                turned = differences.assign(arm=differences["versus"], rd=-differences["rd"])
                differences = pd.concat([differences, turned])
            lines["rd"] = differences.groupby(keys)["rd"].max()
            if least_difference:
                common = common.merge(
                    differences.loc[settled(differences["rd"]) >= least_difference, [*keys, "arm"]]
                )
        ranked = self._ranked(lines.reset_index(), order)
        depth = self.depth(ranked)
        inner = depth.eq(len(self.path))
        kept = inner & _is_among(ranked, common, keys)
        rare = inner & ~kept
        for outer in range(1, len(self.path)):
            kept |= depth.eq(outer) & _is_among(ranked, ranked[inner & ~rare], self.path[:outer])
        kept |= ~inner & _is_among(ranked, self.lines, keys)
        notes = [_order_note(order, len(pairs))]
        if rules := self._rules(threshold, least_difference if pairs else 0, least_rate):
            rest = f" This leaves out {rare.sum():,} of the {inner.sum():,} rows." if rare.any() else ""
            notes.append(f"A row is shown if it occurred {rules}.{rest}")
        return replace(found, counts=among(counts, ranked[kept], keys)), notes

    def _rules(self, threshold: float, least_difference: float, least_rate: float) -> str:
        arms = self._selection.arms
        rules = [f"in at least {plain(threshold)}% of the subjects"] if threshold else []
        if least_rate:
            rules.append(f"at a rate of at least {plain(least_rate)}")
        if least_difference:
            other = "another arm" if arms.coded else arms.pairs()[0][1]
            rules.append(f"at least {plain(least_difference)} percentage points above {other}")
        return " and ".join(rules) + (" in some arm" if rules and len(arms.labels) > 1 else "")

    def _ranked(self, lines: pd.DataFrame, order: Order) -> pd.DataFrame:
        levels = zip(*(lines[level].tolist() for level in self.path), strict=True)
        last = [next((own for own in reversed(path) if own and own == own), "") for path in levels]
        name = pd.Series(last, lines.index, "str")
        scores = {"frequency": ["n"], "risk_difference": ["rd", "n"], "alphabet": []}[order]
        lines = lines.assign(rd=settled(lines["rd"]), name=name.str.casefold(), spelt=name)
        lines = lines.assign(
            last=lines["spelt"].str.casefold().isin([UNCODED.casefold(), NO_SYSTEM.casefold()])
        )
        lines = lines.sort_values(
            ["last", *scores, "name", "spelt"], ascending=[True, *[False] * len(scores), True, True]
        )
        paths = [tuple(filter(None, own)) for own in lines[self.path].itertuples(index=False)]
        places = {
            own: at
            for at, own in enumerate(dict.fromkeys([*((name,) for name in self._options.groups), *paths]))
        }
        ranks = [[places[own[:depth]] for depth in range(1, len(own) + 1)] for own in paths]
        return lines.iloc[sorted(range(len(ranks)), key=ranks.__getitem__)]


def _is_among(lines: pd.DataFrame, others: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
    own, known = (pd.MultiIndex.from_frame(rows[list(keys)]) for rows in (lines, others))
    return pd.Series(own.isin(known), lines.index)


def among(counts: pd.DataFrame, lines: pd.DataFrame, keys: Sequence[str]) -> pd.DataFrame:
    """The rows of these lines, in their order."""
    places = lines[list(keys)].drop_duplicates().assign(place=lambda rows: range(len(rows)))
    placed = counts.merge(places, on=list(keys)).sort_values("place", kind="stable", ignore_index=True)
    return placed.drop(columns="place")


def _order_note(order: Order, comparisons: int) -> str:
    difference = "largest risk difference" if comparisons > 1 else "risk difference"
    words = {"frequency": "by number of subjects", "risk_difference": f"by {difference}"}
    return f"Rows are ordered {words.get(order, 'alphabetically')}."

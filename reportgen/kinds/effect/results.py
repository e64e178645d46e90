"""The effects on one outcome, overall and in subgroups."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from reportgen.config import expressions as syntax
from reportgen.kinds.effect import wording
from reportgen.kinds.effect.analysis import Analysis, ResultLine
from reportgen.kinds.effect.design import Covariate
from reportgen.kinds.effect.models import ANALYSES, MeansAnalysis
from reportgen.kinds.effect.options import EffectOptions
from reportgen.kinds.effect.outcomes import OutcomeData, outcomes
from reportgen.kinds.effect.variables import doses, subgroup_levels, with_terms
from reportgen.plugin import TOTAL, RecordSource, Results, Selection, SummaryTable, describe, tally
from reportgen.stats.estimates import NotConverged
from reportgen.stats.mmrm import MixedFit
from reportgen.tables.comparisons import compared_pairs

Pair = tuple[str, str]
KEYS = ["visit", "variable", "level"]


@dataclass(frozen=True)
class SubgroupVariable:
    name: str
    label: str
    levels: list[str]


@dataclass(kw_only=True)
class Effects(Results):
    """`table` has the overall statistics, and `subgroup_table` those of the `subgroups` at the `subgroup_visits`."""

    outcome: OutcomeData
    pairs: list[Pair]
    table: SummaryTable
    subgroup_table: SummaryTable
    subgroups: list[SubgroupVariable]
    subgroup_visits: tuple[str, ...]
    lines: list[ResultLine]


def compute(selection: Selection, options: EffectOptions) -> Iterator[Effects]:
    for outcome in outcomes(selection, options):
        yield _effects(selection, options, *with_terms(selection, options, outcome))


def _pairs(selection: Selection, options: EffectOptions) -> list[Pair]:
    pairs = compared_pairs(selection)
    if options.pairs == "all":
        pairs += [
            pair for pair in replace(selection.arms, coded=True).pairs() if not {pair, pair[::-1]} & {*pairs}
        ]
    return pairs


def _effects(
    selection: Selection, options: EffectOptions, outcome: OutcomeData, terms: list[Covariate]
) -> Effects:
    arms, rows, pairs = selection.arms, outcome.rows.assign(variable="", level=""), _pairs(selection, options)
    table, subgroup_table = (
        SummaryTable(selection, total=False, keys=outcome.keys, with_versus=True) for _ in range(2)
    )
    rows, source = _with_source(selection, options, rows)
    _count(
        table, options, rows, [(visit, "", "") for visit in outcome.visits], source, described=not arms.pooled
    )
    analysis = ANALYSES[options.model](rows, terms, arms, options)
    lines = _compared(analysis, pairs, outcome.visits)
    dose = None
    if isinstance(analysis, MeansAnalysis) and not arms.pooled:
        dose = (
            doses(selection, rows, options.trend)
            if options.trend and options.model == "ancova" and pairs
            else None
        )
        lines = [*_means(analysis, outcome.visits, dose), *lines]
    _add(table, lines)

    visits = outcome.visits if options.visits else outcome.visits[-1:]
    subgroups, notes = [], []
    for name in dict.fromkeys(options.subgroups if pairs else ()):
        texts, levels = subgroup_levels(selection, rows, name)
        subgroups.append(variable := SubgroupVariable(name, selection.data().label(name), levels))
        own = rows.assign(variable=name, level=texts).dropna(subset="level")
        _count(
            subgroup_table,
            options,
            own,
            [(visit, name, level) for visit in visits for level in levels],
            source,
        )
        _add(subgroup_table, found := _subgroups(analysis, own, variable, pairs, visits))
        lines += found
        notes.append((rows.loc[texts.isna(), "subject"].nunique(), variable.label))
    _warn_of_failures(selection, analysis, outcome.title)
    numbers = pd.concat([table.numbers, *([subgroup_table.numbers] if subgroups else [])], ignore_index=True)
    columns = [*outcome.keys, *KEYS, "arm", "versus", "statistic", "value"]
    methods = wording.methods(selection, analysis, lines, dose is not None) if not arms.pooled else []
    return Effects(
        numbers=numbers.reindex(columns=columns).astype({"versus": "str"}).fillna({"versus": ""}),
        subtitle=outcome.title,
        footnotes=[
            *methods,
            *wording.subgroup_notes(options, notes),
            *wording.faults(
                lines, options.statistic, {variable.name: variable.label for variable in subgroups}
            ),
            *outcome.notes,
        ],
        outcome=outcome,
        pairs=pairs,
        table=table,
        subgroup_table=subgroup_table,
        subgroups=subgroups,
        subgroup_visits=visits,
        lines=lines,
    )


def _warn_of_failures(selection: Selection, analysis: Analysis, title: str) -> None:
    """Too few subjects or events are a fact of the trial. A model that the study file can mend gets a warning."""
    is_mixed = analysis.options.model == "mmrm"
    for fault in analysis.failures:
        if is_mixed or isinstance(fault, NotConverged):
            sparse = ", or leave out with `where` the visits that have few subjects" if is_mixed else ""
            selection.warn(
                f"{title or 'The outcome'} has no estimates, as {fault}. Use fewer covariates{sparse}."
            )


def _with_source(
    selection: Selection, options: EffectOptions, rows: pd.DataFrame
) -> tuple[pd.DataFrame, RecordSource]:
    """What a count opens: the record that gave each outcome, and what the model made of it."""
    dataset = selection.data().dataset.name
    if options.of_means:
        return rows, RecordSource(dataset, columns={"y": "Value analysed"}, record="record")
    if options.model == "cox":
        columns = {"time": "Time analysed", "counts_as": "Counts as"}
        return rows.assign(counts_as=rows["y"].map({True: "Event", False: "Censored"})), RecordSource(
            columns=columns
        )
    words = rows["y"].map({True: "Responder", False: "Non-responder"})
    judged = tuple(dict.fromkeys(syntax.names(syntax.parse(str(options.response)))))
    return (
        rows.assign(counts_as=words.mask(rows["unknown"], words + " (no outcome)")),
        RecordSource(dataset, judged, {"counts_as": "Counts as"}, record="record"),
    )


def _count(
    table: SummaryTable,
    options: EffectOptions,
    rows: pd.DataFrame,
    keys: Sequence[tuple[str, str, str]],
    source: RecordSource,
    *,
    described: bool = False,
) -> None:
    """The subjects analysed in each group and in Total. If `described`, with what was observed of them."""
    if not keys:
        return
    every = pd.MultiIndex.from_tuples(keys, names=KEYS)

    def counted(own: pd.DataFrame) -> pd.DataFrame:
        return tally(own, KEYS, table.arms, {}, every=every, source=source)

    analysed = counted(rows)
    if options.model == "binary":
        counts = (
            counted(rows[rows["y"]])
            .drop(columns="pct")
            .assign(N=analysed["n"], N_subjects=analysed["subjects"])
        )
        table.add(counts, KEYS, ["n", "N", "pct"])
        if described:
            table.add_intervals(counts, KEYS, "clopper-pearson")
            if options.missing != "exclude":
                table.add(counted(rows[rows["unknown"]]), KEYS, {"n": "missing"})
        return
    table.add(analysed, KEYS, ["n"])
    if options.model == "cox":
        table.add(counted(rows[rows["y"]]), KEYS, {"n": "events"})
        if described:
            table.add(counted(rows[~rows["y"]]), KEYS, {"n": "censored"})
    elif described:
        table.add(describe(rows, "y", KEYS, table.arms, every=every), KEYS, ["mean", "sd"])
        if options.model == "mmrm":
            table.add(
                tally(rows, [], table.arms, {}, source=source),
                [],
                {"n": "n_model"},
                keys=dict.fromkeys(KEYS, ""),
            )


def _compared(
    analysis: Analysis, pairs: Sequence[Pair], visits: Sequence[str], variable: str = "", level: str = ""
) -> list[ResultLine]:
    lines = [ResultLine(*pair, visit, variable, level) for visit in visits for pair in pairs]
    for line in lines:
        with line.attempt():
            analysis.compare(line)
    return lines


def _means(analysis: MeansAnalysis, visits: Sequence[str], dose: pd.Series | None) -> list[ResultLine]:
    lines = [ResultLine(group, visit=visit) for visit in visits for group in analysis.arms.groups]
    for line in lines:
        with line.attempt():
            analysis.describe(line)
    for visit in visits if dose is not None else ():
        lines.append(line := ResultLine(TOTAL, visit=visit))
        with line.attempt():
            analysis.trend(line, dose)
    mixed = (fit for fit in analysis.fits if isinstance(fit, MixedFit))
    return lines + [
        ResultLine(TOTAL, numbers={"minus_2_log_likelihood": fit.minus_2_log_likelihood}) for fit in mixed
    ]


def _subgroups(
    whole: Analysis,
    rows: pd.DataFrame,
    variable: SubgroupVariable,
    pairs: Sequence[Pair],
    visits: Sequence[str],
) -> list[ResultLine]:
    """The same model in each subgroup, and a line with no level for each test of interaction."""

    def of(own: pd.DataFrame) -> Analysis:
        return type(whole)(own, whole.terms, whole.arms, whole.options)

    lines = []
    for level in variable.levels:
        within = of(rows[rows["level"].eq(level)].assign(level=""))
        lines += _compared(within, pairs, visits, variable.name, level)
    crossed, tests = of(rows), [ResultLine(*pair, visit, variable.name) for visit in visits for pair in pairs]
    for test in tests:
        own = [
            line
            for line in lines
            if (line.arm, line.versus, line.visit) == (test.arm, test.versus, test.visit)
        ]
        with test.attempt():
            test.numbers["p_interaction"] = crossed.interaction_p(
                [line for line in own if whole.options.statistic in line.numbers]
            )
    return [*lines, *tests]


def _add(table: SummaryTable, lines: Sequence[ResultLine]) -> None:
    """Each line brings the `words` for any number that it lacks; a test of interaction, its `test_words`."""
    for line in lines:
        keys = {name: getattr(line, name) for name in (*KEYS, "arm", "versus")}
        words = "test_words" if line.variable and not line.level else "words"
        frame = pd.DataFrame([keys | line.numbers | {words: line.words}])
        table.add(frame, KEYS, list(line.numbers), unlisted=[words])

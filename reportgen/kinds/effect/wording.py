"""The footnotes that state a model, and that say why an estimate is missing."""

from collections.abc import Mapping, Sequence

from reportgen.clinical.footnotes import and_joined
from reportgen.errors import some
from reportgen.kinds.effect.analysis import Analysis, ResultLine
from reportgen.kinds.effect.design import Covariate
from reportgen.kinds.effect.options import EffectOptions
from reportgen.plugin import TOTAL, Selection
from reportgen.stats.likelihood import LikelihoodFit
from reportgen.tables.comparisons import INTERVAL_NAMES

VALUES = {
    "value": "value",
    "change": "change from baseline",
    "percent_change": "percentage change from baseline",
}
MEASURES = {
    "difference": "Difference",
    "rd": "Risk difference",
    "rr": "Risk ratio",
    "or": "Odds ratio",
    "hr": "Hazard ratio",
}
_DEGREES = {
    "kenward-roger": "Kenward–Roger standard errors (SE) and degrees of freedom",
    "satterthwaite": "model-based standard errors (SE) and Satterthwaite's degrees of freedom",
}


def _named(analysis: Analysis, term: Covariate) -> str:
    name = (
        f"{term.label} ({analysis.rows[term.name].nunique():,} categories)" if term.is_factor else term.label
    )
    return f"{name} at each visit" if term.by_visit else name


def methods(
    selection: Selection, analysis: Analysis, lines: Sequence[ResultLine], has_trend: bool
) -> list[str]:
    options, rows = analysis.options, analysis.rows
    constant = [term for term in analysis.redundant if rows[term.name].nunique() == 1]
    terms = [_named(analysis, term) for term in analysis.terms if term not in constant]
    strata = and_joined([selection.data().label(name) for name in options.stratified_by])
    compared = [line for line in lines if line.versus]
    if options.of_means:
        notes = _of_means(analysis, terms)
    elif not compared:
        return []
    else:
        notes = (
            _of_risks(options, terms, strata)
            if options.model == "binary"
            else _of_hazards(analysis, terms, strata)
        )
    if has_trend:
        notes.append("Trend: the same model with the dose as a number in place of the arm.")
        selection.define("Dose", str(options.trend))
    if analysis.arms.pools and (options.of_means or options.model == "cox" or analysis.terms):
        notes.append(
            "A pool's LS mean is the average of its arms', weighted by their subjects in the model."
            if options.of_means
            else "A pool is compared in a model of its own, in which its arms are one."
        )
    if constant:
        notes.append(
            f"Not in the model, being the same for every subject: {and_joined([t.label for t in constant])}."
        )
    if others := [term.label for term in analysis.redundant if term not in constant]:
        notes.append(
            f"Left out of a model where the other terms already account for it: {and_joined(others)}."
        )
    if any(isinstance(fit, LikelihoodFit) and fit.has_infinite_terms for fit in analysis.fits):
        notes.append(
            "A term of the model has no finite estimate, as when nobody in a category has the outcome. The ratios "
            "shown rest on the other subjects."
        )
    if alone := [line for line in compared if not line.variable and "n_unmatched" in line.numbers]:
        counts = some(f"{line.numbers['n_unmatched']:,.0f} in {_place(line, {})}" for line in alone)
        notes.append(f"Subjects in a stratum that lacks the other arm add nothing to a comparison: {counts}.")
    if compared:
        notes.append(
            "CI: confidence interval. p-values are two-sided. Nothing is adjusted for the number of tests."
        )
    if selection.allocation.basis == "actual" and not (options.arms and options.arms.variable):
        notes.append(
            "The data name no planned arm, so subjects count under the study's arm as it is recorded."
        )
    return notes


def _of_means(analysis: Analysis, terms: list[str]) -> list[str]:
    options = analysis.options
    model = f"Analysis of covariance of the {VALUES[options.value]}, with {and_joined(['the arm', *terms])}."
    spread = "SD: standard deviation. SE: standard error."
    if options.model == "mmrm":
        fitted = list(analysis.rows["visit"].unique())
        visits = and_joined(fitted) if len(fitted) <= 12 else some(fitted, 12)
        model = (
            f"Mixed model for repeated measures of the {VALUES[options.value]} at {visits}, with "
            f"{and_joined(['the arm at each visit', *terms])}. The covariance is unstructured and fitted by restricted "
            f"maximum likelihood, with {_DEGREES[options.df]}. It takes values to be missing at random."
        )
        spread = "n, mean and standard deviation (SD) are of the values at the visit."
    weights = (
        ", with the categories of a factor weighted equally and other covariates at their mean"
        if terms
        else ""
    )
    return [model, f"LS mean: least-squares mean{weights}. {spread}"]


def _of_risks(options: EffectOptions, terms: list[str], strata: str) -> list[str]:
    interval = INTERVAL_NAMES[options.interval]
    notes = ["The interval of a percentage is exact (Clopper–Pearson)."]
    if strata:
        interval = "Sato" if options.interval == "wald" else f"stratified {interval}"
        notes.append(f"Comparisons are stratified by {strata}, with Mantel–Haenszel weights.")
    notes.append(
        f"The risk difference is in percentage points, with its {interval} interval; ratios have Wald intervals on the "
        "log scale."
    )
    if options.adjusted_for:
        model = and_joined(["the arm", *(["the strata"] if strata else []), *terms])
        test = (
            f"The odds ratio and the p-value (Wald test) are from a logistic regression on {model}. The risk "
            "difference and the risk ratio are not adjusted for the covariates."
        )
    elif strata:
        test = "p-value: Cochran–Mantel–Haenszel test."
    else:
        name = "Fisher's exact test" if options.test == "fisher" else "Pearson's chi-square test, uncorrected"
        test = f"p-value: {name}."
    return [" ".join(notes), test]


def _of_hazards(analysis: Analysis, terms: list[str], strata: str) -> list[str]:
    options = analysis.options
    model, test = (
        f"Cox proportional hazards model with {and_joined(['the arm', *terms])}",
        "log-rank test of the two arms",
    )
    if strata:
        model, test = f"{model}, stratified by {strata}", f"stratified {test}"
    if len(analysis.arms.labels) > 2:
        model += ", fitted to two arms at a time" if options.is_pairwise else ", fitted to all arms together"
    if terms:
        test += ", not adjusted for the covariates"
    return [
        f"{model}; {options.ties.capitalize()}'s method for ties, and Wald intervals.",
        f"p-value: {test}.",
    ]


def subgroup_notes(options: EffectOptions, lacking: Sequence[tuple[int, str]]) -> list[str]:
    """`lacking` has, for each variable, the number of subjects with no value and its label."""
    if not lacking:
        return []
    added = "in the model with the subgroup and its interaction with the arm added"
    test = {
        "ancova": f"F test {added}",
        "mmrm": f"F test at this visit, {added} at each visit",
        "cox": f"Wald test {added}",
        "binary": f"Cochran's Q test that the subgroups have the same {MEASURES[options.measure].lower()}",
    }[options.model]
    notes = [
        f"Each subgroup is analysed on its own, in the same way. Interaction: {test}. A subgroup with no estimate "
        "and standard error takes no part in it."
    ]
    if parts := [f"{count:,} with no {label}" for count, label in lacking if count]:
        notes.append(f"Subjects who are in no subgroup of a variable: {'; '.join(parts)}.")
    return notes


def _place(line: ResultLine, labels: Mapping[str, str]) -> str:
    what = (
        f"{line.arm} against {line.versus}" if line.versus else "the trend" if line.arm == TOTAL else line.arm
    )
    if line.variable:
        label = labels[line.variable]
        what = f"{what} for {label} {line.level}" if line.level else f"the interaction of {what} with {label}"
    return f"{what} at {line.visit}" if line.visit else what


def faults(lines: Sequence[ResultLine], statistic: str, labels: Mapping[str, str]) -> list[str]:
    """A footnote for each reason why an estimate that would be shown is missing. `labels` name the subgroups."""
    places: dict[str, dict[str, None]] = {}
    for line in lines:
        for fault in () if line.level and statistic in line.numbers else line.faults:
            places.setdefault(str(fault), {})[_place(line, labels)] = None
    return [f"Not estimable, as {reason}: {some(own, 4)}." for reason, own in places.items()]

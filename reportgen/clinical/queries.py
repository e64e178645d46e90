"""Medical queries: named sets of preferred terms, from the user's own file or from ADaM's columns."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from reportgen.clinical.selection import Selection
from reportgen.clinical.spelling import spelt
from reportgen.config.event_choice import QUERY_VARIABLE, EventChoice
from reportgen.data import readers
from reportgen.data.dataset import Lookup
from reportgen.data.ordering import as_text
from reportgen.errors import InputError, Problem, some, suggest

NO_SYSTEM = "No organ system"
_COLUMNS = {
    "query": r"QUERY|(QUERY|OCMQ|FMQ|SMQ|CQ)(NAME?)?",
    "term": r"TERM|PT(NAME?)?|PREFERREDTERM|AEDECOD|TERMNAME",
    "system": r"(ORGAN)?SYSTEM|(OCMQ|FMQ)?SOC|SYSTEMORGANCLASS",
    "scope": r"(TERM)?SCOPE|(FINAL)?CLASSIFICATION|(OCMQ|FMQ)CLSS|NARROW(OR)?BROAD|BROAD(OR)?NARROW",
    "sex": r"SEX|GENDER",
}
_SCOPES = {"NARROW": "narrow", "BROAD": "broad", "2": "narrow", "1": "broad"}
"""MedDRA's files give a narrow term the code 2, and a broad one 1."""
_SEX_OF = {
    **dict.fromkeys(["erectile dysfunction", "gynecomastia", "gynaecomastia"], "M"),
    **dict.fromkeys(["abnormal uterine bleeding", "amenorrhea", "amenorrhoea", "bacterial vaginosis"], "F"),
    **dict.fromkeys(["decreased menstrual bleeding", "excessive menstrual bleeding"], "F"),
}
"""The FDA's queries that concern one sex, for a source that has no column to say so."""


def memberships(selection: Selection, options: EventChoice, columns: Sequence[str] = ()) -> pd.DataFrame:
    """A row for each event of the output's dataset and each chosen query that holds it: its `system` and `query`.

    The index is the event's row. `columns` are variables such as SMQ01NAM, which then stand in for `query`.
    """
    data, files = selection.data(), selection.study.config.settings.queries
    parts, known = [_of_column(selection, data, name) for name in columns], []
    for name in options.query:
        if name in files:
            terms = _read(selection, files[name])
            known.append(terms)
            parts.append(_of_terms(selection, data, terms, files[name].name))
        else:
            parts += [
                _of_column(selection, data, column) for column in _columns_named(data, name, list(files))
            ]
    rows = pd.concat(parts)
    rows["sex"] = rows["sex"].astype("str").fillna(rows["query"].str.casefold().map(_SEX_OF).astype("str"))
    if options.scope == "narrow" and (options.query or "scope" in options.model_fields_set):
        rows = rows[rows["scope"].eq("narrow")]
    if options.query_names:
        names = sorted({query for part in (*known, *parts) for query in part["query"].unique()})
        # A column names only the queries that had an event, so one that it lacks may be spelt rightly.
        chosen = (
            spelt(selection, options.query_names, names, "there is no query")
            if known
            else options.query_names
        )
        rows = rows[rows["query"].str.casefold().isin([name.casefold() for name in chosen])]
    elif options.sex:
        rows = rows[rows["sex"].eq(options.sex)]
    rows = _of_their_sex(selection, data, rows, options)
    rows = rows[["system", "query"]].fillna(NO_SYSTEM)
    rows = rows[~rows.reset_index().duplicated().to_numpy()]
    return rows.apply(
        lambda texts: texts.map({text: selection.study.masked(text) for text in texts.unique()})
    )


def _of_their_sex(
    selection: Selection, data: Lookup, rows: pd.DataFrame, options: EventChoice
) -> pd.DataFrame:
    """A query that concerns one sex holds no event of the other."""
    of_one = rows["sex"].isin(["M", "F"]).to_numpy()
    if not of_one.any() or not data.has("SEX"):
        return rows
    if not options.sex and not options.outside_queries:
        selection.note(
            "A query that concerns one sex counts only the events of that sex, though out of all subjects: "
            f"{selection.study.masked(some(rows['query'][of_one].unique(), 8))}."
        )
    opposite = as_text(data["SEX"]).str[:1].str.upper().map({"M": "F", "F": "M"}).iloc[rows.index]
    return rows[~(of_one & (opposite.to_numpy(object) == rows["sex"].to_numpy(object)))]


def query_note(selection: Selection, options: EventChoice) -> str:
    """The footnote that says which queries were used."""
    files = selection.study.config.settings.queries
    source = " and ".join(
        files[name].name if name in files else f"the data ({name.upper()})" for name in options.query
    )
    terms = "narrow terms" if options.scope == "narrow" else "narrow and broad terms"
    if options.outside_queries:
        return f"Only events that are among the {terms} of no query of {source}."
    named = f" Only these queries: {', '.join(options.query_names)}." if options.query_names else ""
    return f"Queries are those of {source}, with their {terms}. An event may be in several.{named}"


def _columns_named(data: Lookup, name: str, files: list[str]) -> list[str]:
    found = [column for column in data.dataset.columns if QUERY_VARIABLE.fullmatch(column)]
    own = [column for column in found if re.fullmatch(rf"{re.escape(name.upper())}\d*NAM", column)]
    if not own:
        sources = [*files, *dict.fromkeys(re.sub(r"\d*NAM", "", column).lower() for column in found)]
        raise InputError(
            f'there are no queries "{name}".{suggest(name, sources)} To read them from a file, write at the top of '
            f"the study file: queries: {{{name}: FILE}}"
        )
    return own


def _of_column(selection: Selection, data: Lookup, name: str) -> pd.DataFrame:
    def twin(*endings: str) -> pd.Series:
        names = [name.removesuffix("NAM") + ending for ending in endings]
        return as_text(data.maybe(next(filter(data.has, names), names[0])))

    rows = pd.DataFrame(
        {"query": as_text(data[name]), "system": twin("SOC"), "scope": twin("SC", "CLSS", "SCN")}
    )
    rows = rows[rows["query"].notna()].assign(sex=None)
    return _with_scopes(selection, rows, data.dataset.title)


def _of_terms(selection: Selection, data: Lookup, terms: pd.DataFrame, file: str) -> pd.DataFrame:
    events = _matchable(data["AEDECOD"]).dropna().rename("term").rename_axis("row").reset_index()
    rows = events.merge(terms).set_index("row").rename_axis(None)
    if rows.empty and len(events):
        selection.warn(
            f"No term of {data.dataset.title} is in {file}, so every query is empty. Check that its terms are "
            f"preferred terms, like {some(as_text(data['AEDECOD']).dropna().unique(), 2)}."
        )
    listed = {_american(term): term for term in terms["term"].unique()}
    unmatched = sorted(set(events["term"]) - set(terms["term"]))
    if near := [
        f'"{term}" and "{listed[_american(term)]}"' for term in unmatched if _american(term) in listed
    ]:
        selection.warn(
            f"{data.dataset.title} and {file} spell some terms differently, so their events are in no query: "
            f"{some(near)}. Spell them in the file as the data do."
        )
    return rows.drop(columns="term")


def _american(term: str) -> str:
    """A term in lower case, with the usual differences of British spelling and of hyphens taken out."""
    return re.sub(r"[ao](?=e)|(?<=o)u(?=r)|[- ]", "", term).replace("z", "s")


def _matchable(terms: pd.Series) -> pd.Series:
    texts = as_text(terms)
    return texts.map({text: " ".join(text.casefold().split()) for text in texts.dropna().unique()}).astype(
        "str"
    )


def _read(selection: Selection, path: Path) -> pd.DataFrame:
    frame = readers.read(path, readers.ReadOptions()).frame
    found = dict(_recognised(list(frame.columns)))
    for name in frame.columns.difference(list(found.values())):
        if as_text(frame[name]).str.upper().isin(["NARROW", "BROAD"]).any():
            found.setdefault("scope", name)
    if lacking := [name for name in ("query", "term") if name not in found]:
        message = (
            f"a file of queries needs the column{'s' * (len(lacking) - 1)} {' and '.join(lacking)}. It has "
            f"{some(frame.columns, 10)}. Rename them; system, scope and sex are optional."
        )
        raise InputError(Problem(message, path.name))
    terms = pd.DataFrame({name: as_text(frame[own]) for name, own in found.items()}).reindex(
        columns=[*_COLUMNS]
    )
    terms = terms.astype("str").dropna(subset="term")
    if unnamed := int(terms["query"].isna().sum()):
        selection.warn(
            f"{path.name}: {unnamed:,} terms name no query, and are left out. Fill it in on every row."
        )
    terms = terms.dropna(subset="query")
    terms["query"] = terms["query"].groupby(terms["query"].str.casefold()).transform("first")
    terms = terms.assign(term=_matchable(terms["term"]), sex=terms["sex"].str[:1].str.upper())
    return _with_scopes(selection, terms, path.name)


def _recognised(columns: list[str]) -> Iterator[tuple[str, str]]:
    for name, pattern in _COLUMNS.items():
        fitting = [
            column for column in columns if re.fullmatch(pattern, re.sub(r"[^A-Z]", "", column.upper()))
        ]
        if fitting:
            yield name, next((column for column in fitting if column.upper() == name.upper()), fitting[0])


def _with_scopes(selection: Selection, rows: pd.DataFrame, source: str) -> pd.DataFrame:
    """A term with no scope is narrow, and so is in its query whatever scope is asked for."""
    scopes = rows["scope"].str.upper().map(_SCOPES).mask(rows["scope"].isna(), "narrow")
    if (unknown := scopes.isna()).any():
        names = some(f'"{text}"' for text in rows["scope"][unknown].unique())
        selection.warn(
            f"{source}: {unknown.sum():,} rows have the scope {names}, and are in no query. Write narrow or broad."
        )
    return rows.assign(scope=scopes)[~unknown]

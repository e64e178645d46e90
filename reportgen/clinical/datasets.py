"""Finds the dataset that an output reads, and those that a rule may consult."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress

from reportgen.clinical.panels import codes_named, own_codes
from reportgen.clinical.study import Study
from reportgen.config.options import Options
from reportgen.data import vocabulary
from reportgen.data.dataset import Dataset, Lookup
from reportgen.errors import InputError


def main_dataset(study: Study, options: Options, usual: str) -> str:
    """The dataset that the output names, or else the kind's `usual` one, or the one that holds what it needs."""
    if options.dataset:
        return options.dataset
    wanted = getattr(options, "parameters", ())
    if (
        wanted
        and usual in vocabulary.MEASUREMENT_DATASETS
        and (home := _home_of(study, options, usual, wanted))
    ):
        return home

    def has_columns(name: str, variables: Iterable[str]) -> bool:
        dataset = study.dataset(name).remapped(options.variables)
        return all(map(dataset.columns_for, variables))

    marks = vocabulary.RECOGNISED_BY.get(usual, ())
    if marks and study.find(usual) is None:
        found = [name for name in study.names if any(has_columns(name, variables) for variables in marks)]
        if len(found) == 1:
            return found[0]
    return usual


def datasets_of(study: Study, *names: str) -> Iterator[Lookup]:
    """Those of these datasets that the study has, that can be read and that name subjects."""
    for name in names:
        dataset = None
        with suppress(InputError):  # an output that needs the dataset will say what is wrong with it
            found = study.find(name)
            dataset = found if found is not None and found.key and len(found.positions) else None
        if dataset is not None:
            yield Lookup(dataset)


def _home_of(study: Study, options: Options, usual: str, wanted: Sequence[str]) -> str | None:
    """The dataset that has the first of the parameters by its own code, or else by its standard name or panel."""
    names = list(dict.fromkeys([usual, *vocabulary.MEASUREMENT_DATASETS]))

    def datasets() -> Iterator[tuple[str, Dataset]]:
        return (
            (name, own.remapped(options.variables)) for name in names if (own := study.find(name)) is not None
        )

    if home := next((name for name, own in datasets() if wanted[0].upper() in own_codes(own)), None):
        return home
    return next((name for word in wanted for name, own in datasets() if codes_named(own, [word])), None)

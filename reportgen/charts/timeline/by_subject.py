"""Cuts what was made for all subjects down to one, without searching it each time."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from reportgen.model import Listing


def data_of_each(
    data: Mapping[str, pd.DataFrame], subjects: Sequence[str]
) -> Iterator[dict[str, pd.DataFrame]]:
    """A chart's datasets for each subject in turn. Those that name no subject stay whole."""
    owned = {name: rows.groupby("subject").indices for name, rows in data.items() if "subject" in rows}
    for subject in subjects:
        yield {
            name: rows.iloc[owned[name].get(subject, [])].reset_index(drop=True) if name in owned else rows
            for name, rows in data.items()
        }


def listings_of_each(listings: Sequence[Listing], subjects: Sequence[str]) -> Iterator[list[Listing]]:
    """The listings for each subject in turn, without their first column, which names the subject."""
    parts = [_parts(listing, subjects) for listing in listings]
    return ([next(own) for own in parts] for _ in subjects)


def _parts(listing: Listing, subjects: Sequence[str]) -> Iterator[Listing]:
    kept = listing.cells.iloc[:, 0].isin(subjects).to_numpy()
    # One array of objects is cut, pickled and read many times faster than a column of text for each field.
    cells, heads = listing.cells[kept].to_numpy(dtype=object), listing.cells.columns[1:]
    masks = {at - 1: mask[kept] for at, mask in listing.flagged.items()}
    owned = pd.Series(cells[:, 0]).groupby(cells[:, 0]).indices
    for subject in subjects:
        rows = owned.get(subject, [])
        own = pd.DataFrame(cells[rows, 1:], columns=heads, dtype=object, copy=False)
        flagged = {at: mask[rows] for at, mask in masks.items()}
        yield Listing(listing.columns[1:], own, listing.caption, listing.keys - 1, None, flagged)

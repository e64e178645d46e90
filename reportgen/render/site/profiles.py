"""Profiles: an index of subjects, and their records in shards, so that one subject loads one small file."""

from base64 import b64encode
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from markupsafe import Markup

from reportgen.model import Listing, Profiles
from reportgen.render.site.canvas import Canvas, Place, render
from reportgen.render.site.charts import ChartDataset
from reportgen.render.site.data import RowPositions
from reportgen.render.site.listings import Records, listing_html

SHARD_SUBJECTS = 100


class _ShardedDataset(ChartDataset):
    """Its codes are written in base 64, which takes half the space of JSON's numbers and far less time."""

    def __init__(self, frame: pd.DataFrame) -> None:
        super().__init__(frame.drop(columns="subject"))

    def packed(self, rows: RowPositions = slice(None)) -> dict[str, Any]:
        """As `ofSubject` of columns.js reads it. A column with one value, as a limit mostly has, needs no codes."""
        packed = {}
        for name, column in self.columns.items():
            codes, used = pd.factorize(column.codes[rows])
            size = 0 if len(used) < 2 else np.min_scalar_type(len(used) - 1).itemsize
            packed[name] = {
                "values": list(map(column.values.__getitem__, used.tolist())),
                "base64": b64encode(codes.astype(f"<u{size}").tobytes()).decode() if size else "",
            }
        return packed


class _Cutter:
    """Cuts records or a dataset into shards, keeping each subject's rows in their order."""

    def __init__(self, content: Records | ChartDataset, owners: pd.Series, subjects: pd.Index) -> None:
        positions = subjects.get_indexer(owners)
        self.content = content
        narrow = positions.astype(np.min_scalar_type(-len(subjects) - 1))  # NumPy sorts these by radix
        self.order = np.argsort(narrow, kind="stable").astype(np.min_scalar_type(len(owners)))
        self.starts = np.searchsorted(positions[self.order], np.arange(len(subjects) + 1))

    def shard(self, first: int) -> dict[str, Any]:
        starts = self.starts[first : first + SHARD_SUBJECTS + 1]
        rows = self.order[starts[0] : starts[-1]]
        return {"starts": (starts - starts[0]).tolist(), "rows": self.content.packed(rows)}


def profiles_html(profiles: Profiles, place: Place, canvas: Canvas) -> Markup:
    facts = replace(profiles.facts, subject=profiles.facts.subject or 0)
    subjects = pd.Index(_owners(facts))
    canvas.profiles.append((place.view, tuple(subjects.tolist())))
    canvas.charts |= profiles.timeline is not None or bool(profiles.tests)

    datasets = profiles.timeline.data if profiles.timeline else {}
    timeline = {
        name: _Cutter(_ShardedDataset(frame), frame["subject"], subjects)
        for name, frame in datasets.items()
        if "subject" in frame
    }
    records = [Records(_without_subject(listing)) for listing in profiles.listings]
    listings = [
        _Cutter(content, _owners(listing), subjects)
        for content, listing in zip(records, profiles.listings, strict=True)
    ]
    all_facts, periods = Records(facts), None
    if profiles.periods is not None:
        periods = _Cutter(_ShardedDataset(profiles.periods), profiles.periods["subject"], subjects)
    shards = [
        canvas.folder.add(
            "profiles",
            {
                "facts": all_facts.packed(slice(first, first + SHARD_SUBJECTS)),
                "timeline": {name: cutter.shard(first) for name, cutter in timeline.items()},
                "listings": [cutter.shard(first) for cutter in listings],
                "periods": periods and periods.shard(first),
                **_narratives(profiles, subjects[first : first + SHARD_SUBJECTS]),
            },
        )
        for first in range(0, len(subjects), SHARD_SUBJECTS)
    ]
    directory = {
        "subjects": subjects.tolist(),
        "shardSize": SHARD_SUBJECTS,
        "shards": shards,
        "tests": list(profiles.tests),
        "testShards": _test_shards(profiles, subjects, canvas),
        "spec": dict(profiles.timeline.spec) if profiles.timeline else None,
        "data": {
            name: ChartDataset(frame).packed() for name, frame in datasets.items() if name not in timeline
        },
    }
    return render(
        canvas.layout,
        "blocks/profiles",
        index=listing_html(
            _columns(facts, sorted({*range(profiles.summary), facts.subject or 0})), place, canvas
        ),
        directory_file=canvas.folder.add("directory", directory),
        facts=facts,
        index_notes=profiles.index_notes,
        narrative_note=profiles.narrative_note,
        timeline=profiles.timeline,
        tests=list(profiles.tests),
        listings=[(content.listing, content.head()) for content in records],
    )


def _test_shards(profiles: Profiles, subjects: pd.Index, canvas: Canvas) -> list[str]:
    """They are apart from the other records, and load only when a test is plotted."""
    cutters = [
        _Cutter(_ShardedDataset(values), values["subject"], subjects) for values in profiles.tests.values()
    ]
    firsts = range(0, len(subjects), SHARD_SUBJECTS) if cutters else ()
    return [canvas.folder.add("tests", [cutter.shard(first) for cutter in cutters]) for first in firsts]


def _narratives(profiles: Profiles, subjects: pd.Index) -> dict[str, Any]:
    if not profiles.narratives:
        return {}
    return {"narratives": [list(profiles.narratives.get(subject, ())) for subject in subjects]}


def _owners(listing: Listing) -> pd.Series:
    if listing.subject is None:
        raise ValueError(f'The profile listing "{listing.caption}" has no subject column to be cut by.')
    return listing.cells.iloc[:, listing.subject]


def _without_subject(listing: Listing) -> Listing:
    return _columns(listing, [at for at in range(len(listing.columns)) if at != listing.subject])


def _columns(listing: Listing, kept: list[int]) -> Listing:
    return replace(
        listing,
        columns=tuple(listing.columns[at] for at in kept),
        cells=listing.cells.iloc[:, kept],
        keys=sum(at < listing.keys for at in kept),
        flagged={kept.index(at): mask for at, mask in listing.flagged.items() if at in kept},
        subject=kept.index(listing.subject) if listing.subject in kept else None,
    )

"""The kind `liver_plot`."""

import numpy as np
import pandas as pd

from reportgen.clinical.liver import peak_texts
from reportgen.kinds.liver_plot.chart import figure
from reportgen.kinds.liver_plot.options import LiverOptions
from reportgen.kinds.liver_plot.results import MEASURES, QUADRANTS, Liver, compute
from reportgen.model import Block, Listing
from reportgen.plugin import Column, Kind, Selection


def present(results: Liver, selection: Selection, options: LiverOptions) -> list[Block]:
    cases = results.subjects[results.subjects["quadrant"] != QUADRANTS[-1]]
    cases = pd.concat([cases, results.across_periods[cases.columns]], ignore_index=True)
    cases = cases.iloc[np.argsort(pd.Categorical(cases["quadrant"], QUADRANTS).codes, kind="stable")]
    texts = {
        "Subject": cases["subject"],
        "Arm": cases["arm"].astype("str"),
        "Quadrant": cases["quadrant"].str.capitalize()
        + cases["circled"].map({True: ", circled", False: ""}).astype("str"),
    } | {label: peak_texts(cases, name) for name, label in MEASURES.items()}
    columns = [
        Column(label, "left") if place < 3 else Column(label, group="× ULN")
        for place, label in enumerate(texts)
    ]
    listing = Listing(
        tuple(columns),
        pd.DataFrame(texts, dtype="str").reset_index(drop=True),
        "Subjects beyond a line",
        subject=0,
    )
    return [figure(results, selection, options), results.table.table("Quadrant, n (%)"), listing]


KIND = Kind(
    label="Figure",
    title="Screening for drug-induced liver injury",
    options=LiverOptions,
    compute=compute,
    present=present,
    dataset="adlb",
    landscape=False,
    closed_only=True,
    steps=("arm", "subject"),
)

"""The explorer: a file of subjects, and a file for each view and parameter that is loaded when it is chosen."""

from dataclasses import asdict
from typing import Any

import pandas as pd
from markupsafe import Markup

from reportgen.model.explorer import Explorer, RecordSet
from reportgen.render.site.canvas import Canvas, Place, render
from reportgen.render.site.charts import ChartDataset
from reportgen.render.site.data import CodedColumn


def explorer_html(explorer: Explorer, place: Place, canvas: Canvas) -> Markup:
    canvas.explorer = True
    canvas.index(["Explore subgroups with a filter of subjects"], Place(place.view))

    def file_of(records: RecordSet) -> str:
        content = {
            **records.about,
            "title": records.title,
            "footnotes": records.footnotes,
            "cautions": records.cautions,
            "tables": {name: ChartDataset(rows).packed() for name, rows in records.tables.items()},
        }
        return canvas.folder.add("records", content)

    def texts_file(kind: str, texts: pd.DataFrame) -> str:
        columns = [CodedColumn(column, missing="").packed() for _, column in texts.items()]
        return canvas.folder.add(kind, {"labels": list(texts.columns), "columns": columns})

    study: dict[str, Any] = {
        "subjects": explorer.subjects,
        "idsFile": canvas.folder.add("ids", explorer.subjects),
        "factsFile": texts_file("facts", explorer.facts),
        "eventDetailsFile": texts_file("details", explorer.event_details),
        "members": ChartDataset(explorer.members).packed(),
        "groups": [asdict(group) for group in explorer.groups],
        "pairs": explorer.pairs,
        "coded": explorer.coded,
        "variables": [vars(own) | {"values": CodedColumn(own.values).packed()} for own in explorer.variables],
        "events": explorer.events and file_of(explorer.events),
        "liver": explorer.liver and file_of(explorer.liver),
        "parameters": [(own.key, file_of(own)) for topic in explorer.parameters.values() for own in topic],
    }
    return render(
        canvas.layout, "blocks/explorer", explorer=explorer, study_file=canvas.folder.add("study", study)
    )

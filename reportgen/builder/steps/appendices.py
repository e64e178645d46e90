"""The data notes and the build record, as outputs like any other."""

from collections.abc import Collection, Iterable, Mapping
from html import escape

from reportgen.builder.blobs import Blob
from reportgen.builder.plan import Checksums, Content, Warnings
from reportgen.builder.steps.pieces import cut
from reportgen.model import Block, Cell, Column, Display, Heading, Output, Report, Row, Table, Text

DATA_NOTES, BUILD_RECORD = "data-notes", "build-record"
HEADINGS = {
    DATA_NOTES: Heading(DATA_NOTES, "", "", "Data notes"),
    BUILD_RECORD: Heading(BUILD_RECORD, "", "", "Build record"),
}


def appendix_headings(ids: Collection[str]) -> tuple[Heading, ...]:
    """The data checks, and then the others. An output may have the id `data-checks`, which was never reserved."""
    checks = Heading("_data-checks" if "data-checks" in ids else "data-checks", "", "", "Data checks")
    return checks, *HEADINGS.values()


_ROLES = {
    "study_file": "Study file",
    "files": "Files that the study file names",
    "plugins": "Plug-in files",
    "templates": "Templates",
    "data": "Data",
    "previous_data": "Data of the previous meeting",
}


def data_notes(outline: Blob, warnings: Warnings) -> Content:
    report: Report = outline.unpack()
    headings = {entry.heading.id: entry.heading for section in report.sections for entry in section.entries}
    headings |= {heading.id: heading for heading in report.appendices}

    def item(text: str, ids: tuple[str, ...]) -> str:
        links = [f'<a data-output="{escape(name)}">{escape(headings[name].reference)}</a>' for name in ids]
        return f"<li>{escape(text)}<br><em>Concerns:</em> {', '.join(links) or 'the report as a whole'}</li>"

    html = "<p>The build gave no warnings.</p>"
    if warnings:
        count = f"{len(warnings)} warnings" if len(warnings) > 1 else "one warning"
        html = f"<p>The build gave {count}.</p><ol>{''.join(item(*pair) for pair in warnings.items())}</ol>"
    return _appendix(DATA_NOTES, Text(html))


def build_record(checksums: Checksums, versions: Mapping[str, str]) -> Content:
    """It changes with every edit, so it holds no `Text`, which only WeasyPrint could print."""
    lead = "The same inputs and versions give this package again, byte for byte. "
    if "data" not in checksums:
        lead += "The checksums of the data files are in manifest.json. "
    lead += "The command “reportgen verify” checks every file of the package against manifest.json."
    inputs = []
    for role, files in checksums.items():
        inputs += [Row((Cell(_ROLES[role]),), strong=True), *_rows(files.items(), level=1)]
    return _appendix(
        BUILD_RECORD,
        Table((Column("File", "left"), Column("SHA-256", "left")), tuple(inputs), "Inputs"),
        Table((Column("Name", "left"), Column("Version", "left")), _rows(versions.items()), "Software"),
        footnotes=(lead,),
    )


def _rows(pairs: Iterable[tuple[str, str]], level: int = 0) -> tuple[Row, ...]:
    return tuple(Row((Cell(name), Cell(value)), level) for name, value in pairs)


def _appendix(name: str, *blocks: Block, footnotes: tuple[str, ...] = ()) -> Content:
    return cut(Output(HEADINGS[name], (Display("main", "", blocks, footnotes),), landscape=False))

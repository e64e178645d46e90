"""Writes the docs that come from the code: the reference, the JSON Schema, the FDA's page and the gallery."""

import io
import json
import shutil
import textwrap
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from PIL import Image

import reportgen
from reportgen import demo
from reportgen.builder.outputs import reference, registry
from reportgen.config.design import OnTreatment
from reportgen.config.document import read_document
from reportgen.config.fda_guide import DISPLAYS
from reportgen.config.options import Animate, Options, Population
from reportgen.config.study_file import StudyFile
from reportgen.data.vocabulary import OTHER_NAMES
from reportgen.starter.yaml_text import one_line

ROOT = Path(__file__).parent.parent
DOCS = ROOT / "docs"
MADE = "<!-- Written by `make docs`. Edit the code or the demo study files, not this page. -->\n"
FDA_LEAD = """# The FDA's standard safety displays

The FDA's Standard Safety Tables and Figures (Integrated Guide, version 2.0) describes a set of safety displays. To add
them to a section, give the section the key `fda`:

```yaml
queries: {ocmq: ocmq.xlsx}
sections:
  - title: Standard safety displays
    fda: core            # Tables 2 to 22 and Figures 1 to 10; or all
```

The section gets every display that the data allow. Each is numbered after the guide, so the guide's Table 10 in section
3 is Table 3.T10. A last page says which displays were left out, and why. For more choices, write a block:

```yaml
    fda: {set: all, query: ocmq, of_interest: [Syncope], period: 1}
```

- The displays by medical query need your own [file of queries](queries.md).
- Each name in `of_interest` gets its own displays as an event of interest. Give names of queries, or preferred terms if
  the study has no queries.
- `period` is for a [trial with several periods](groups.md#periods). Write 1 for the controlled period, or `all` for a
  crossover.
- If a display cannot be made from the data, the reason is printed in its place, with a warning. The build goes on.

The table below gives the output behind each display. To change a display, for example its threshold, copy its line into
`outputs` and edit it. Replace NAME with your term or query.

The titles and the layout are reportgen's own. The guide has several series of similar displays: Tables 23 to 28, 30,
31, 41, 42 and 53 to 55, and Figures 14 to 22. Before you cite one of those by its number, check the number in your copy
of the guide.

"""


def table(keys: Iterable[reference.Key]) -> str:
    rows = [f"| `{k.name}` | {k.takes} | {k.default} | {k.meaning.replace('|', '&#124;')} |\n" for k in keys]
    return "| Key | Takes | Default | Means |\n| --- | --- | --- | --- |\n" + "".join(rows) if rows else ""


def reference_page() -> str:
    names = "".join(f"| {name} | {', '.join(others)} |\n" for name, others in OTHER_NAMES.items() if others)
    parts = [
        MADE + "# Reference\n",
        "[The study file](study-file.md) explains how these keys work together.\n",
        f"## Top level\n\n{table(reference.keys(StudyFile))}",
        f"## Every output\n\n{table(reference.keys(Options))}",
        f"## Population\n\n{table(reference.keys(Population))}",
        f"## On treatment\n\n{table(reference.keys(OnTreatment))}",
        f"## Animate\n\n{table(reference.keys(Animate))}",
        "## Kinds\n",
        *(
            f"### {name}\n\n{reference.summary(name)}\n\n{table(reference.keys(registry.kind(name).options, Options))}"
            for name in registry.entries()
        ),
        '## Other names of variables\n\nIn order of preference. "--" stands for the domain, such as LB.\n',
        f"| Standard name | Also found as |\n| --- | --- |\n{names}",
    ]
    return "\n".join(parts)


def schema_page() -> str:
    return json.dumps(reference.json_schema(), indent=1, ensure_ascii=False) + "\n"


def fda_page() -> str:
    rows = []
    for display in DISPLAYS:
        made = f"`{one_line(display.output)}`" if display.output else "**Missing**"
        made = f"The table under Figure {display.part_of[1:]}" if display.part_of else made
        rows.append(f"| {display.name} | {display.shows} | {made} |\n")
    head = "| Display | Shows | Output |\n| --- | --- | --- |\n"
    return MADE + FDA_LEAD + head + "".join(rows)


def outputs_of(name: str) -> list[tuple[dict, str]]:
    """Each output of a demo, with its own lines of the study file."""
    document = read_document(ROOT / "config" / f"{name}.yaml")
    lines, found = document.text.splitlines(), []
    for at, section in enumerate(document.values["sections"]):
        for place, output in enumerate(section.get("outputs", [])):
            start = document.line(("sections", at, "outputs", place)) - 1
            indent = lines[start].index("-")
            rest = [line[: indent + 1].strip() == "" and line.strip() != "" for line in lines[start + 1 :]]
            own = lines[start : start + 1 + [*rest, False].index(False)]
            found.append((output, textwrap.dedent("\n".join(own))))
    return found


def screenshot(path: Path) -> Image.Image:
    """The top of a page that only the site has."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(viewport={"width": 990, "height": 700})
        page.goto(path.resolve().as_uri())
        page.wait_for_selector("main table")
        return Image.open(io.BytesIO(page.screenshot())).convert("RGB")


def picture(package: Path, output_id: str, target: Path) -> Path:
    """The output's GIF, or else its first PNG, or else the top of its first page."""
    folder = package / "figures" / output_id
    if gifs := sorted(folder.glob("*.gif")):
        return Path(shutil.copyfile(gifs[0], target.with_suffix(".gif")))
    if pngs := sorted(folder.glob("*.png")):
        image = Image.open(pngs[0]).convert("RGB")
        image = image.resize((image.width * 5 // 12, image.height * 5 // 12), Image.Resampling.LANCZOS)
    elif not (package / "pdf" / f"{output_id}.pdf").exists():
        image = screenshot(package / "outputs" / f"{output_id}.html")
    else:
        import pypdfium2

        page = pypdfium2.PdfDocument(package / "pdf" / f"{output_id}.pdf")[0].render(scale=1.25).to_pil()
        image = page.crop((0, 0, page.width, 430)).convert("RGB")
    image.quantize(128, dither=Image.Dither.NONE).save(target.with_suffix(".png"), optimize=True)
    return target.with_suffix(".png")


def gallery_page(scratch: Path) -> str:
    shutil.rmtree(DOCS / "gallery", ignore_errors=True)
    (DOCS / "gallery").mkdir()
    entries: dict[str, str] = {}
    for name in demo.NAMES:
        # Of each kind the first; in the pilot, an animation before any other, and then the shortest.
        ranked = outputs_of(name)
        if name == "pilot":
            ranked.sort(key=lambda found: ("animate" not in found[0], len(found[0])))
        firsts = {output["kind"]: (output["id"], lines) for output, lines in reversed(ranked)}
        chosen = {kind: first for kind, first in firsts.items() if kind not in entries}
        if not chosen:
            continue
        study = demo.write(name, scratch / name)
        package = reportgen.build(study, only=[output_id for output_id, _ in chosen.values()]).folder
        package = package / "closed" if (package / "closed").is_dir() else package
        for kind, (output_id, lines) in chosen.items():
            path = picture(package, output_id, DOCS / "gallery" / kind.replace("_", "-"))
            entries[kind] = (
                f"## {kind}\n\n{reference.summary(kind)} From `reportgen demo {name}`; "
                f"[options](reference.md#{kind}).\n\n![{kind}](gallery/{path.name})\n\n```yaml\n{lines}\n```\n"
            )
    head = (
        "# Gallery\n\nEach kind, with the lines of study file that made it. The demos `pilot`, `committee` and `csr` "
        "show the CDISC pilot study, with attribution to CDISC, and `oncology` the pharmaverse project's test data. "
        "The data of `body`, `growth`, `pk` and `vaccine` are simulated.\n"
    )
    figures_first = sorted(entries, key=lambda kind: (registry.kind(kind).label != "Figure", kind))
    return "\n".join([MADE + head, *(entries[kind] for kind in figures_first)])


if __name__ == "__main__":
    (DOCS / "reference.md").write_text(reference_page(), encoding="utf-8")
    (DOCS / "fda.md").write_text(fda_page(), encoding="utf-8")
    (DOCS / "study.schema.json").write_text(schema_page(), encoding="utf-8")
    with TemporaryDirectory() as folder:
        (DOCS / "gallery.md").write_text(gallery_page(Path(folder)), encoding="utf-8")

"""What Python hands to the explorer's page. The studies are simulated."""

import numpy as np
import pandas as pd
import pypdfium2
import pytest

from reportgen.builder.outputs.outline import outline, read_study_file
from reportgen.cli import main
from reportgen.errors import InputError
from tests import period_studies

CODES = {"arms": {"codes": {"Placebo": "B", "Wonderdrug": "A"}}}
ADAE = "USUBJID,AEBODSYS,AEDECOD,TRTEMFL\nS0,Skin,Rash,Y\nS1,Skin,Rash,Y\nS1,Skin,Itch,N"


def subjects():
    at = np.arange(80)
    on_drug = at % 2 == 1
    return pd.DataFrame(
        {
            "USUBJID": [f"S{n}" for n in at],
            "TRT01A": np.where(on_drug, "Wonderdrug", "Placebo"),
            "SAFFL": "Y",
            "AGE": 40 + at // 2,
            "SEX": np.where(at % 4 < 2, "F", "M"),
            "SMOKER": np.where(at % 8 < 4, "Yes", "No"),
            "BOX": np.where(on_drug, "Blue", "Red"),
            "DCSREAS": np.where(on_drug & (at < 50), "Bitter taste", "None"),
        }
    )


def offered(ran):
    return [variable.name for variable in ran.blocks[0].variables]


def test_without_codes_every_suitable_variable_is_offered(small):
    ran = small(adsl=subjects(), adae=ADAE).run(kind="explorer")
    assert offered(ran) == ["SEX", "AGE", "SMOKER", "BOX", "DCSREAS"]
    assert ran.blocks[0].events.tables["events"]["term"].tolist() == ["Rash", "Rash"]


def test_coded_arms_stay_coded_and_no_filter_unmasks_them(small):
    study = small(CODES, adsl=subjects(), adae=ADAE)
    ran = study.run(kind="explorer")
    explorer = ran.blocks[0]
    assert offered(ran) == ["SEX", "AGE"]
    assert [group.label for group in explorer.groups] == ["A", "B", "Total"]
    assert "#6b7280" not in [group.colour for group in explorer.groups]  # the control's grey
    assert "Wonderdrug" not in repr(ran.output) and "Placebo" not in repr(ran.output)
    assert offered(study.run(kind="explorer", filters=["SMOKER"])) == ["SMOKER"]
    for name in ("BOX", "DCSREAS", "TRT01A"):
        with pytest.raises(InputError, match="would give the arms away"):
            study.run(kind="explorer", filters=[name])


def test_the_open_edition_never_has_it(small):
    study = small({"editions": ["open", "closed"]}, adsl=subjects(), adae=ADAE)
    assert outline(read_study_file(study.write({"kind": "explorer"})), "open").outputs == []
    with pytest.raises(InputError, match="cannot be in the open edition"):
        outline(read_study_file(study.write({"kind": "explorer", "edition": "open"})), "open")


def test_a_condition_on_records_is_refused(small):
    with pytest.raises(InputError, match="can only choose subjects"):
        small(adsl=subjects(), adae=ADAE).run(kind="explorer", where="AEDECOD = 'Rash'")


def test_an_event_counts_under_the_treatment_of_its_period(small):
    explorer = (
        small(**period_studies.adam(period_studies.CROSSOVER)).run(kind="explorer", period="all").blocks[0]
    )
    arms = {group.arms[0]: group.label for group in explorer.groups if not group.total}
    own = explorer.events.tables["events"].query("subject == @explorer.subjects.index('S1')", engine="python")
    assert dict(zip(own["term"], own["arm"].map(arms), strict=True)) == {
        "Rash": "Placebo", "Fall": "Placebo", "Seizure": "Drug", "Nausea": "Drug",
    }  # fmt: skip


def test_multiples_of_baseline_the_r_ratio_and_the_path(small):
    results = {"ALT": (40, [20, 400, 80]), "BILI": (20, [5, 10, 50]), "ALP": (100, [90, 125, 400])}
    adlb = pd.DataFrame(
        {
            "USUBJID": "S0",
            "PARAMCD": code,
            "ADY": day,
            "AVAL": value,
            "ANRHI": limit,
            "ABLFL": "Y" * (day == 1),
        }
        for code, (limit, values) in results.items()
        for day, value in zip((1, 15, 29), values, strict=True)
    )
    tables = small(adsl=subjects(), adlb=adlb).run(kind="explorer", dataset="adlb").blocks[0].liver.tables
    assert tables["uln"][["enzyme", "bilirubin", "r"]].iloc[0].tolist() == [10, 2.5, 8]
    assert tables["baseline"][["enzyme", "bilirubin"]].iloc[0].tolist() == [20, 10]
    assert tables["ulnPaths"][["day", "enzyme", "bilirubin"]].to_numpy().tolist() == [
        [15, 10, 0.5],
        [29, 2, 2.5],
    ]


@pytest.mark.usefixtures("steps")
def test_it_is_in_the_site_alone(small):
    sections = [
        {"title": "Events", "text": "See [[explorer]].", "outputs": [{"kind": "ae_table"}]},
        {"title": "Exploration", "outputs": [{"kind": "explorer", "title": "Explorer"}]},
    ]
    path = small({"sections": sections, "arms": {"control": "Placebo"}}, adsl=subjects(), adae=ADAE).write()
    assert main(["build", str(path), "--format", "html,pdf,rtf", "--jobs", "1"]) == 0
    package = path.parent / "package"
    own = sorted(file.relative_to(package).as_posix() for file in package.rglob("explorer.*"))
    assert own == ["outputs/explorer.html", "results/explorer.csv"]
    assert "explorer.pdf" not in (package / own[0]).read_text(encoding="utf-8")
    text = " ".join(
        page.get_textpage().get_text_range() for page in pypdfium2.PdfDocument(package / "report.pdf")
    )
    assert "Exploration" not in text and text.count("Explorer") == 1

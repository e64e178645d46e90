"""The brief. The pilot's values are counted here from its datasets, or are those of its published tables."""

import re

import pandas as pd
import pdfplumber
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import reportgen
from reportgen.builder.brief.sources import sources_among
from reportgen.builder.brief.writing import write_brief
from reportgen.builder.comparing import compare
from reportgen.builder.outputs.fda import as_the_data_allow
from reportgen.builder.outputs.outline import outline
from reportgen.builder.outputs.run import run
from reportgen.model import Table
from reportgen.render import site
from reportgen.render.pdf.brief.tables import set_table
from tests.browser import Visit, chromium, served
from tests.studies import ARMS

TEXT = {"kind": "text", "text": "Nothing."}
DYING = {
    "adsl": """
        USUBJID,TRT01A,AGE,SEX,TRTSDT,TRTEDT,DTHFL,DTHDT,EOSSTT
        S1,Placebo,70,F,2020-01-01,2020-01-20,Y,2020-01-22,DISCONTINUED
        S2,Drug,81,M,2020-01-01,2020-02-01,Y,2020-02-09,DISCONTINUED
        S3,Drug,60,M,2020-01-01,2020-03-01,,,COMPLETED""",
    "adae": """
        USUBJID,AEDECOD,TRTEMFL,AESER,AEOUT,ASTDT
        S1,Stroke,Y,Y,FATAL,2020-01-21
        S2,Cough,Y,N,RECOVERED/RESOLVED,2020-01-05
        S2,Sepsis,Y,Y,FATAL,2020-02-02
        S3,Fall,N,Y,RECOVERED/RESOLVED,2019-12-30""",
}


class Written:
    def __init__(self, study, *outputs, edition=None):
        self.study = study.open(edition, TEXT, *outputs)
        planned = outline(as_the_data_allow(self.study.config, self.study, edition), edition).outputs
        self.outputs = {own.heading.id: own for own in planned}
        self.brief, self.numbers = write_brief(self.study, "brief", sources_among(planned), "checks")
        self.topics = {topic.title: topic for topic in self.brief.topics}
        assert not [topic.note for topic in self.brief.topics if "fault" in topic.note]

    def rows(self, title):
        return {row.cells[0].text: [c.text for c in row.cells[1:]] for row in self.topics[title].table.rows}

    def counts(self, query):
        return self.numbers.query(f"{query} and statistic == 'n'").set_index("arm")["value"].to_dict()

    def links(self, title):
        return list(self.topics[title].sources)

    def followed(self):
        """By a row's label: the output that it leads to, once each linked number is seen in the row there."""
        outputs, found = {}, {}
        for topic in self.brief.topics:
            for row, links in zip(topic.table.rows if topic.table else (), topic.links, strict=True):
                if (link := links[0]) is None or link.output == "checks":
                    continue
                found[row.cells[0].text] = link.output
                if self.outputs[link.output].options.kind == "listing":
                    continue
                if link.output not in outputs:
                    outputs[link.output] = run(self.study, self.outputs[link.output], drawn=True).output
                table, source = _row_at(outputs[link.output], link)
                there = {
                    _head(column): cell.text
                    for column, cell in zip(table.columns, source.cells, strict=False)
                }
                for column, cell, own in list(zip(topic.table.columns, row.cells, links, strict=False))[1:]:
                    if own and (_head(column) in there or not column.label.startswith("Total")):
                        assert there[_head(column)].split(" [")[0] == re.sub(r"/\d+", "", cell.text), link
        return found


def _head(column):
    return tuple(re.sub(r"\s*\(N=\d+\)|\s*n \(%\).*", "", f"{column.group} {column.label}").split())


def _row_at(output, link):
    (display,) = [own for own in output.displays if own.key == link.view or len(output.displays) == 1]
    wanted = [label.lower() for label in link.row]
    for table in (block for block in display.blocks if isinstance(block, Table)):
        for label, row in [(table.caption, None), *((row.cells[0].text, row) for row in table.rows)]:
            wanted = wanted[1:] if wanted[:1] == [label.lower()] else wanted
            if row and not wanted:
                return table, row
    raise AssertionError(f"There is no row for {link}.")


@pytest.fixture(scope="module")
def of_pilot(pilot):
    return Written(
        pilot,
        {"id": "women", "kind": "ae_table", "where": "SEX = 'F'"},
        {"id": "common", "kind": "ae_table", "threshold": 5, "levels": ["AEDECOD"], "risk_difference": True},
        {"id": "ends", "kind": "disposition"},
        {"id": "all", "kind": "ae_table"},
        {"id": "serious", "kind": "ae_table", "where": "AESER = 'Y'"},
        {"id": "faints", "kind": "ae_table", "groups": {"Faints": ["SYNCOPE", "DIZZINESS"]}},
        {"id": "pressure", "kind": "outlier_table", "dataset": "advs"},
    )


def test_the_pilots_brief_has_syncope_the_deaths_and_the_liver_case(of_pilot):
    assert of_pilot.rows("Largest differences in adverse events")["SYNCOPE"][:4] == [
        "0", "4 (4.8)", "3 (3.6)", "7 (2.8)",
    ]  # fmt: skip
    assert of_pilot.rows("Where subjects stand")["Completed"][:3] == ["58 (67.4)", "25 (29.8)", "27 (32.1)"]
    assert {line.subject for line in of_pilot.topics["Deaths"].lines} == {
        "01-701-1211",
        "01-704-1445",
        "01-710-1083",
    }
    assert [line.subject for line in of_pilot.topics["Hy's law"].lines] == ["01-705-1186"]
    assert "SYNCOPE" in of_pilot.topics["Largest differences in adverse events"].records[0].cells.to_numpy()
    assert of_pilot.counts("topic == 'checks'") == {"Total": 20}
    assert len(of_pilot.brief.charts) == 3
    assert not of_pilot.numbers.drop(columns="value").duplicated().any()


def test_the_pilots_counts_are_those_of_its_datasets(pilot, of_pilot):
    adsl, adae = (pd.read_parquet(pilot.folder / f"data/{name}.parquet") for name in ("adsl", "adae"))
    faints = adae[adae["TRTEMFL"].eq("Y") & adae["AEDECOD"].isin(["SYNCOPE", "DIZZINESS"])]
    assert (
        of_pilot.counts("level == 'Faints' and arm != 'Total'")
        == faints.groupby("TRTA")["USUBJID"].nunique().to_dict()
    )
    assert set(of_pilot.topics["Events of special interest"].table.rows[0].cells[-1].subjects) == set(
        faints["USUBJID"]
    )
    days = adsl.filter(regex="^TRTDURD?$").iloc[:, 0]
    assert of_pilot.counts("day == 100") == adsl[days >= 100].groupby("TRT01A").size().to_dict()


def test_a_topic_links_only_to_outputs_that_have_its_numbers(of_pilot):
    assert of_pilot.links("Largest differences in adverse events") == ["all", "common"]
    assert of_pilot.links("Serious adverse events") == ["serious"]
    assert of_pilot.links("Events of special interest") == ["faints"]
    assert of_pilot.links("Laboratory signals") == []


def test_each_number_leads_to_the_row_that_holds_it(of_pilot):
    found = of_pilot.followed()
    assert [found[label] for label in ("Adverse Event", "Died", "Faints", "PRURITUS", "SYNCOPE")] == [
        "ends", "ends", "faints", "common", "all",
    ]  # fmt: skip
    # No output has the risk difference of a rare term, so only its counts lead anywhere.
    assert [bool(link) for link in of_pilot.topics["Largest differences in adverse events"].links[-1]] == [
        True
    ] * 5 + [False] * 2


def test_the_rows_of_other_kinds_are_found_in_their_displays(small):
    adlb = """
        USUBJID,PARAMCD,PARAM,AVISIT,ADT,ADY,AVAL,ANRHI
        S1,K,Potassium (mmol/L),Week 2,2020-01-14,14,6.1,5
        S2,ALT,ALT (U/L),Week 2,2020-01-14,14,300,40
        S2,BILI,Bilirubin (umol/L),Week 2,2020-01-14,14,50,20"""
    found = Written(
        small({"previous": "2020-01-31"}, **DYING, adlb=adlb),
        {"id": "overview", "kind": "ae_overview"},
        {"id": "deaths", "kind": "death_table"},
        {"id": "cases", "kind": "listing", "preset": "serious_events"},
        {"id": "labs", "kind": "outlier_table", "parameters": ["liver", "K"]},
        {"id": "liver", "kind": "liver_plot"},
        {"id": "new", "kind": "changes"},
    ).followed()
    assert set(found.values()) == {"overview", "deaths", "cases", "labs", "liver", "new"}
    assert found["Potassium, high, level 2: >6.0 mmol/L"] == found["ALT, high, level 2: >5 × ULN"] == "labs"


@pytest.mark.parametrize(
    ("settings", "outputs", "counts"),
    [
        (
            {"queries": {"own": "own.csv"}},
            [{"kind": "ae_table", "query": "own", "query_names": ["Chest", "Brain"], "scope": "broad"}],
            {"Chest (broad)": 1, "Brain (broad)": 1},
        ),
        (
            {"queries": {"own": "own.csv"}},
            [{"kind": "ae_overview", "query": "own", "query_names": "Chest"}],
            {"Chest (narrow)": 1},
        ),
        (
            {"sections": [{"title": "FDA", "fda": {"set": "all", "of_interest": ["Sepsis", "Fall"]}}]},
            [],
            {"Sepsis": 1, "Fall": 0},
        ),
        (
            {
                "queries": {"own": "own.csv"},
                "sections": [{"title": "FDA", "fda": {"set": "all", "of_interest": "Brain"}}],
            },
            [],
            {"Brain (narrow)": 1},
        ),
    ],
)
def test_events_of_special_interest_come_from_queries_and_from_the_fdas_guide(
    small, settings, outputs, counts
):
    study = small(settings, **DYING)
    (study.folder / "own.csv").write_text(
        "query,term,scope\nChest,Sepsis,Narrow\nChest,Cough,Broad\nBrain,Stroke,Narrow\nBrain,Fall,Broad\n"
    )
    written = Written(study, *outputs)
    found = written.numbers.query("topic == 'interest' and arm == 'Total' and statistic == 'n'")
    assert found.set_index("level")["value"].to_dict() == counts
    assert all(row[0] for row in written.topics["Events of special interest"].links)


def test_reasons_for_leaving_begin_with_adverse_events_and_say_what_is_left(small):
    reasons = ["MOVED"] * 3 + ["LOST"] * 2 + ["OTHER", "ADVERSE EVENT"]
    adsl = pd.DataFrame({"USUBJID": range(7), "TRT01A": "A", "EOSSTT": "DISCONTINUED", "DCSREAS": reasons})
    written = Written(small(adsl=adsl))
    assert list(written.rows("Where subjects stand"))[2:] == [
        "Discontinued",
        "Adverse event",
        "Moved",
        "Lost",
    ]
    assert written.topics["Where subjects stand"].more_rows.words(3) == "and 1 more reason for leaving"


def test_coded_arms_are_compared_in_every_pair_and_never_named(pilot):
    written = Written(pilot.but(arms={"codes": dict(zip(ARMS, "BCA", strict=True))}))
    syncope = written.numbers.query("topic == 'differences' and term == 'SYNCOPE' and statistic == 'rd'")
    assert syncope.set_index(["arm", "versus"])["value"].to_dict() == pytest.approx(
        {("B", "A"): -300 / 84, ("C", "A"): 100 / 84, ("C", "B"): 400 / 84}
    )
    assert not [word for word in ("placebo", "xanomeline") if word in repr(written.brief).lower()]


def test_the_open_brief_has_only_what_its_edition_shows(small):
    study = small(**DYING)
    assert list(Written(study, edition="open").topics) == ["Contradictions in the data"]
    written = Written(
        study,
        {"kind": "disposition"},
        {"kind": "ae_overview"},
        {"kind": "ae_table", "edition": "closed"},
        edition="open",
    )
    assert written.rows("Deaths") == {"Died": ["2 (66.7)"]}
    assert written.rows("Serious adverse events") == {"Any serious event": ["2 (66.7)"]}
    assert not [
        word
        for word in ("S1", "S2", "Stroke", "Drug")
        if word in repr(written.brief) + written.numbers.to_csv()
    ]


def test_each_death_has_a_line_and_no_serious_event_is_lost(small):
    written = Written(small(**DYING))
    assert {line.subject: line.text.replace("\xa0", " ") for line in written.topics["Deaths"].lines} == {
        "S1": "Placebo, 70, F. Fatal event: Stroke. Last dose 2020-01-20 (20). Died 2020-01-22 (22).",
        "S2": "Drug, 81, M. Fatal event: Sepsis. Last dose 2020-02-01 (32). Died 2020-02-09 (40).",
    }
    assert written.counts("category == 'not_emergent'") == {"Placebo": 0, "Drug": 1, "Total": 1}


def test_what_is_new_is_counted_since_the_last_meeting(small):
    written = Written(small({"previous": "2020-01-31"}, **DYING))
    assert written.counts("topic == 'new' and level == 'death'") == {"Placebo": 0, "Drug": 1, "Total": 1}


def test_a_laboratory_signal_is_the_level_at_which_arms_differ_most(small):
    adlb = """
        USUBJID,PARAMCD,PARAM,AVISIT,AVISITN,ADY,AVAL
        S1,K,Potassium (mmol/L),Week 2,2,14,6.1
        S2,K,Potassium (mmol/L),Week 2,2,14,6.7
        S3,K,Potassium (mmol/L),Week 2,2,14,6.6"""
    written = Written(small({"arms": {"order": ["Placebo", "Drug"]}}, **DYING, adlb=adlb))
    assert written.rows("Laboratory signals") == {
        "Potassium, high, level 3: >6.5 mmol/L": ["0/1", "2/2 (100.0)", "2/3 (66.7)"]
    }


@pytest.mark.parametrize("others", [{}, {"adae": "USUBJID,AETERM\n1,Rash", "adlb": "USUBJID,X\n1,2"}])
def test_what_the_data_lack_is_said_and_is_no_count_of_zero(small, others):
    written = Written(small(adsl="USUBJID,TRT01A\n1,A\n2,B", **others))
    assert written.rows("Where subjects stand") == {"Subjects": ["1 (100.0)", "1 (100.0)", "2 (100.0)"]}
    assert not written.numbers["topic"].isin(["deaths", "serious", "liver", "laboratory"]).any()
    assert all(topic.note for topic in written.topics.values())


def test_sixty_deaths_in_six_arms_keep_to_two_pages_of_eight_points(small, steps):
    ids = [f"STUDY-01-{at:04}" for at in range(120)]
    arms = [f"Investigational drug {at % 6 * 10} mg daily" for at in range(120)]
    days = pd.date_range("2020-01-01", periods=120).where(pd.RangeIndex(120) < 60)
    adsl = pd.DataFrame({"USUBJID": ids, "TRT01A": arms, "AGE": 70, "DTHDT": days})
    terms = [
        f"A long name for a fatal event, so long that it needs a second line, {at % 17}" for at in range(60)
    ]
    adae = pd.DataFrame(
        {"USUBJID": ids[:60], "AEDECOD": terms, "TRTEMFL": "Y", "AESER": "Y", "AEOUT": "FATAL"}
    )
    study = small(adsl=adsl, adae=adae).write(
        {"kind": "listing", "preset": "deaths"}, {"kind": "disposition"}
    )
    with pdfplumber.open(reportgen.build(study, formats="pdf").folder / "report.pdf") as pdf:
        pages = pdf.pages[1:3]
        text = "\n".join(page.extract_text() for page in pages)
        assert "Contradictions in the data" in text
        assert min(round(char["size"], 1) for page in pages for char in page.chars if char["upright"]) == 8
        listed = re.findall(r"STUDY-01-\d+", text)
        assert len(listed) >= 12 and listed == ids[59::-1][: len(listed)]
        assert f"and {60 - len(listed)} more deaths: Listing 1.1" in text
        numbers = {page.page_obj.pageid: at for at, page in enumerate(pdf.pages)}
        leads = {}
        for link in pages[0].annots:
            words = (
                pages[0].crop((link["x0"], link["top"] + 2, link["x1"], link["bottom"] - 2)).extract_text()
            )
            leads[words] = pdf.pages[numbers[link["data"]["Dest"][0].objid]].extract_text()
    assert "Table 1.2: Disposition" in leads["60 (50.0)"]
    assert "Listing 1.1: Deaths" in next(page for words, page in leads.items() if words.startswith(ids[59]))


def test_an_edit_of_another_output_leaves_the_brief_alone(small, steps):
    study, source = small(**DYING), {"kind": "disposition"}
    reportgen.build(study.write(source, TEXT))
    steps.clear()
    reportgen.build(study.write(source, TEXT | {"text": "More."}, {"kind": "demographics"}))
    assert "computing.compute" in steps and not [step for step in steps if "brief" in step]
    package = reportgen.build(study.write(source | {"number": "9.9", "title": "Ends"}, TEXT)).folder
    assert (
        "computing.brief" not in steps
        and "Table 9.9" in (package / "index.html").read_text().split("Its numbers")[1][:900]
    )


def test_it_follows_the_cover_and_can_be_left_out(small, steps):
    study = small(**DYING)
    package = reportgen.build(study.write(TEXT | {"id": "brief"})).folder
    with pdfplumber.open(package / "report.pdf") as pdf:
        assert "Fatal event: Sepsis" in pdf.pages[1].extract_text()
    assert "Nothing." in (package / "outputs/brief.html").read_text()
    without = reportgen.build(
        study.but(brief=False).write(TEXT | {"id": "brief"}), study.folder / "without", formats="html"
    ).folder
    assert not (without / "brief.csv").exists() and "Sepsis" not in (without / "index.html").read_text()
    assert compare(package, without, 0).differences == []
    (without / "brief.csv").write_text((package / "brief.csv").read_text().replace(",n,2\n", ",n,3\n", 1))
    assert len(compare(package, without, 0).differences) == 1


def test_what_happened_to_each_subject_who_died_is_within_five_clicks(small, steps):
    built = reportgen.build(
        small(**DYING).write(
            {"kind": "patient_profiles"}, {"kind": "disposition"}, {"kind": "listing", "preset": "deaths"}
        ),
        formats="html",
    )
    with (
        chromium() as browser,
        served(built.folder, site.POLICY) as address,
        Visit(browser, address) as visit,
    ):
        page = visit.open()
        deaths = page.locator("section", has=page.get_by_role("heading", name="Deaths"))
        for subject, event in {"S1": "Stroke", "S2": "Sepsis"}.items():
            expect(deaths.locator("li", has_text=subject)).to_contain_text(event)
            deaths.get_by_role("link", name=subject).click()
            expect(page.locator(".profile")).to_contain_text(event)
            page.go_back()
        assert not [
            v["id"] for v in Axe().run(page).response["violations"] if v["impact"] in ("serious", "critical")
        ]
        deaths.get_by_role("link", name="Died").click()
        expect(page.locator("tr[aria-current]")).to_contain_text("Died")
        page.go_back()
        deaths.locator("li", has_text="S2").get_by_role("link", name="Listing").click()
        expect(page.locator(".listing td.id")).to_have_text(["S2"])
        page.go_back()
        deaths.get_by_role("button", name="2 (66.7)").click()
        expect(page.locator(".who a", has_text="S")).to_have_text(["S1", "S2"])
        assert visit.errors == visit.outside == []


def test_in_a_crossover_a_death_counts_under_the_treatment_of_its_period(small):
    adsl = """
        USUBJID,TRT01A,TRT02A,SAFFL,TRTSDT,TRTEDT,TR01SDT,TR02SDT,EOSSTT,EOSDT,DTHFL,DTHDT
        S1,Placebo,Drug,Y,2020-01-01,2020-02-10,2020-01-01,2020-02-01,DISCONTINUED,2020-02-12,Y,2020-02-12
        S2,Drug,Placebo,Y,2020-01-01,2020-02-20,2020-01-01,2020-02-01,COMPLETED,2020-02-28,,"""
    written = Written(small(adsl=adsl))
    assert written.counts("topic == 'deaths'") == {"Drug": 1, "Placebo": 0, "Total": 1}
    assert written.topics["Deaths"].lines[0].text.startswith("Drug")
    assert list(written.rows("Where subjects stand"))[:2] == [
        "Went on to a later period",
        "Completed their last period",
    ]


def test_a_high_value_is_not_hidden_by_a_low_one_of_the_same_test(small):
    adlb = """
        USUBJID,PARAMCD,PARAM,AVALU,AVISIT,ADY,AVAL
        S1,K,Potassium,mmol/L,Week 4,29,3.3
        S2,K,Potassium,mmol/L,Week 4,29,6.8"""
    rows = Written(small(adsl="USUBJID,TRT01A,SAFFL\nS1,A,Y\nS2,B,Y", adlb=adlb)).rows("Laboratory signals")
    assert sorted(">" in label for label in rows) == [False, True]


def test_with_too_many_arms_for_the_page_the_total_is_printed(small):
    adsl = pd.DataFrame(
        {"USUBJID": range(40), "TRT01A": [f"Arm {at % 20}" for at in range(40)], "DTHFL": "Y"}
    )
    deaths = Written(small(adsl=adsl)).topics["Deaths"]
    piece, _, only_total = set_table(deaths, [0], True, 518, 8)
    assert only_total and [head.text for head in piece.panel.heads] == ["Subjects", "Total\n(N=40)"]
    assert [cell.text for line in piece.lines() for cell in line.cells] == ["Died", "40 (100.0)"]

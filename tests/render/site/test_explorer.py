"""The explorer in a browser, against the numbers that the engine gives for the same subjects."""

import random
from urllib.parse import urlencode

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from reportgen.demo import pilot as pilot_data
from reportgen.stats.rounding import fixed
from tests import period_studies
from tests.browser import Visit, on_disk
from tests.render.site import sample
from tests.studies import ARMS, small_study

POOL = {
    "arms": {
        "order": list(ARMS),
        "control": "Placebo",
        "pools": {"Xanomeline": list(ARMS[1:])},
        "spans": {"Active": [*ARMS[1:], "Xanomeline"]},
    }
}
OLD_WOMEN = ("01-701-1047", "01-701-1111")
NASTY = '<img src=x onerror="alert(1)">|%7C&'
TABLE = """(name) => [...document.querySelector(`table[aria-label="${name}"]`).rows]
  .filter((row) => !row.matches(".spans")).map((row) => [...row.cells].map((cell) => cell.textContent))"""


@pytest.fixture(scope="module")
def data():
    adsl, adae, adlb = (pilot_data.load("cdiscpilotadam", name)[0] for name in ("adsl", "adae", "adlbc"))
    adsl = adsl.assign(NOTE=[NASTY if at < 9 else "plain" for at in range(len(adsl))])
    return {
        "adsl": adsl,
        "adae": adae,
        "adlb": adlb[adlb["PARAMCD"].isin(["ALT", "AST", "BILI", "ALP", "K"])],
    }


@pytest.fixture(scope="module")
def study(tmp_path_factory, data):
    return small_study(tmp_path_factory.mktemp("explored"), POOL, **data)


@pytest.fixture(scope="module")
def package(study):
    outputs = [
        study.run(kind="explorer"),
        study.run(
            kind="patient_profiles", id="profiles", parameters=["K"], subjects=["01-705-1186", *OLD_WOMEN]
        ),
    ]
    return sample.build(study.folder / "package", [ran.output for ran in outputs])


def shown(visit, state, name):
    """A table's heads and its rows."""
    visit.page.goto("about:blank")
    page = visit.open(f"outputs/explorer.html#{urlencode(state)}")
    page.wait_for_selector(".explorer[aria-busy=false]")
    heads, *rows = page.evaluate(TABLE, name)
    return heads[1:], rows


def random_filter(seed):
    """The same subjects, as the address and as a condition."""
    chance = random.Random(seed)
    low, high, weight = chance.randint(55, 72), chance.randint(80, 88), chance.randint(40, 60)
    name, levels = chance.choice([("SEX", ["F"]), ("SEX", ["M"]), ("AGEGR1", ["65-80", ">80"])])
    state = {"f.AGE": f"{low}~{high}", "f.WEIGHTBL": f"{weight}~", f"f.{name}": "|".join(levels)}
    listed = ", ".join(map(repr, levels))
    return state, f"AGE >= {low} and AGE <= {high} and WEIGHTBL >= {weight} and {name} in ({listed})"


def by(numbers, *keys):
    rows = numbers.assign(**{key: numbers[key].fillna("") for key in keys})
    return dict(
        zip(rows[[*keys, "arm", "statistic"]].itertuples(index=False, name=None), rows["value"], strict=True)
    )


def groups_of(heads):
    return [head.split("\n")[0] for head in heads]


def assert_events_agree(heads, rows, ran):
    engine, soc, lines = by(ran.numbers, "soc", "term"), "", set()
    classes = set(ran.numbers["soc"])
    for at, (label, *cells) in enumerate(rows):
        soc = label if label in classes else soc
        line = (soc, "" if not at or label in classes else label)
        lines.add(line)
        for head, group, cell in zip(heads, groups_of(heads), cells, strict=True):
            if "(N=" not in head:
                own = (engine[*line, group, name] for name in ("rd", "rd_low", "rd_high"))
                assert cell == "{} ({}, {})".format(*(fixed(value, 1) for value in own))
            else:
                n, size, pct = (engine[*line, group, name] for name in ("n", "N", "pct"))
                assert cell == (f"{n:.0f} ({fixed(pct, 1)})" if n else "0")
                assert f"(N={size:.0f})" in head
    assert lines == {key[:2] for key in engine}


@pytest.mark.parametrize(
    ("seed", "switches", "options"),
    [
        (1, {}, {}),
        (2, {"related": "yes"}, {"only": "related"}),
        (3, {"severity": "3"}, {"only": "severe"}),
        (5, {"threshold": "10"}, {"threshold": 10}),
        (7, {"serious": "yes"}, {"only": "serious"}),
    ],
)
def test_events_equal_the_engines(visit, study, seed, switches, options):
    state, where = random_filter(seed)
    ran = study.run(kind="ae_table", where=where, risk_difference=True, **options)
    assert_events_agree(*shown(visit, state | switches, "Subjects with adverse events"), ran)
    assert visit.page.get_by_text("Not flagged as serious").count() == ("serious" in switches)


def test_events_of_a_crossover_equal_the_engines(browser, small):
    tables = period_studies.adam(period_studies.CROSSOVER)
    tables["adsl"]["AGE"] = range(40, 52)
    study = small({"arms": {"control": "Placebo"}}, **tables)
    package = sample.build(study.folder / "package", [study.run(kind="explorer", period="all").output])
    ran = study.run(kind="ae_table", period="all", where="AGE >= 43", risk_difference=True)
    with Visit(browser, on_disk(package)) as visit:
        assert_events_agree(*shown(visit, {"f.AGE": "43~"}, "Subjects with adverse events"), ran)


@pytest.mark.parametrize(
    ("seed", "code", "decimals", "value"), [(11, "ALT", 0, "value"), (12, "K", 1, "change")]
)
def test_measurements_equal_the_engines(visit, study, seed, code, decimals, value):
    state, where = random_filter(seed)
    state |= {"topic": "measurements", "parameter": f"adlb.{code}", "change": "yes" * (value == "change")}
    numbers = study.run(kind="box_plot", parameters=code, where=where, value=value).numbers
    engine = by(numbers, "visit")
    heads, rows = shown(visit, state, "Statistics by visit")
    assert [row[0] for row in rows[::5]] == [
        f"{name}, n" for name in numbers["visit"].dropna().unique() if name
    ]
    extra = {"mean": 1, "sd": 2, "median": 1, "q1": 1, "q3": 1, "min": 0, "max": 0}
    for at in range(0, len(rows), 5):
        for column, group in enumerate(groups_of(heads)[:-1], 1):
            key = rows[at][0].removesuffix(", n"), group
            texts = {name: fixed(engine[*key, name], decimals + more) for name, more in extra.items()}
            expected = f"{engine[*key, 'n']:.0f}|" + "{mean} ({sd})|{median}|{q1}, {q3}|{min}, {max}".format(
                **texts
            )
            assert "|".join(row[column] for row in rows[at : at + 5]) == expected

    which = "highest" if value == "value" else "lowest"
    numbers = study.run(kind="scatter_plot", parameters=code, where=where, against_baseline=which).numbers
    engine = by(numbers, "variable")
    heads, rows = shown(visit, state | {"chart": which}, "Statistics of the extremes")
    for column, group in enumerate(groups_of(heads)[:-1], 1):
        means = [
            f"{fixed(engine[name, group, 'mean'], decimals + 1)} ({fixed(engine[name, group, 'sd'], decimals + 2)})"
            for name in ("BASE", which)
        ]
        assert [row[column] for row in rows] == [f"{engine['', group, 'n']:.0f}", *means]


@pytest.mark.parametrize("seed", [21, 22])
def test_quadrants_equal_the_engines(visit, study, seed):
    state, where = random_filter(seed)
    numbers = study.run(kind="liver_plot", plots="hepatocellular", where=where).numbers
    engine = by(numbers, "level")
    heads, rows = shown(visit, state | {"topic": "liver"}, "Subjects by quadrant")
    for level, row in zip(["", "upper right", "upper left", "lower right", "lower left"], rows, strict=True):
        assert [int(cell.split()[0]) for cell in row[1:]] == [
            engine[level, own, "n"] for own in groups_of(heads)
        ]
    peaks = numbers.pivot_table(index="subject", columns="statistic", values="value", aggfunc="max").dropna(
        subset="bilirubin"
    )
    _, rows = shown(
        visit, state | {"topic": "liver", "enzyme": "1", "bilirubin": "0.5"}, "Subjects by quadrant"
    )
    assert (
        int(rows[1][-1].split()[0]) == ((peaks["aminotransferase"] >= 1) & (peaks["bilirubin"] >= 0.5)).sum()
    )


def test_events_in_women_over_80_within_five_clicks_of_the_front_page(browser, package, data):
    women = data["adsl"].query("SEX == 'F' and AGE > 80")["USUBJID"]
    affected = data["adae"].query("TRTEMFL == 'Y'").merge(women)["USUBJID"].unique()
    with Visit(browser, on_disk(package)) as visit:
        page = visit.open()
        page.locator("main").get_by_role("link", name="Explorer").first.click()
        page.get_by_role("checkbox", name="F", exact=True).click()
        page.get_by_label("Age from").click()
        page.keyboard.type("81")
        for _ in range(2):  # the address keeps the filter
            expect(page.locator(".kept")).to_have_text(
                f"N = {len(women)} of 254 subjects. Sex: F; Age: 81 or more."
            )
            total = page.locator(".answer tbody tr").first.get_by_role("button").last
            expect(total).to_have_text(f"{len(affected)} ({100 * len(affected) / len(women):.1f})")
            page.reload()
        total.click()
        expect(page.locator(".who .first .id")).to_have_text(sorted(affected))
        page.locator(".who a").first.click()
        expect(page.locator(".profile h2")).to_contain_text(min(affected))
        expect(page.locator(".subject-set")).to_contain_text(
            f"Among the {len(affected)} subjects of Explorer"
        )
        page.get_by_role("button", name="Next subject").click()
        expect(page.locator(".profile h2")).to_contain_text(sorted(affected)[1])
        page.locator(".subject-set a").click()
        expect(page.locator(".who .first .id")).to_have_text(sorted(affected))
        page.get_by_role("button", name="Flag this list").click()
        detail = visit.open("agenda.html").locator(".agenda li > p").first.text_content()
        assert detail.startswith(
            "Subjects with adverse events · Sex: F; Age: 81 or more · Any such event · Total · "
        )
    assert visit.errors == visit.outside == []


def panel(visit, state):
    """The lines of the panel that an address opens, each by the heads of its columns."""
    visit.page.goto("about:blank")
    page = visit.open(f"outputs/explorer.html#{urlencode(state)}")
    page.wait_for_selector(".who td")
    heads, *rows = page.locator(".who tr").evaluate_all(
        "rows => rows.map(r => [...r.cells].map(c => c.textContent))"
    )
    return [dict(zip(heads, row, strict=True)) for row in rows]


def test_a_count_opens_its_records_under_spanning_heads(visit, data):
    events = data["adae"].query("AEDECOD == 'SYNCOPE' and TRTEMFL == 'Y' and SEX == 'F'")
    lines = panel(visit, {"f.SEX": "F", "rows": "term", "who": "SYNCOPE · Xanomeline"})
    assert sorted(
        (own["Subject"], own["Arm"], own["Age"], own["Day"], own["Severity"].upper()) for own in lines
    ) == sorted(
        (row.USUBJID, row.TRTA, f"{row.AGE:g}", f"{row.ASTDY:g}", row.AESEV) for row in events.itertuples()
    )
    spans = visit.page.locator(".answer .spans > *").evaluate_all(
        "all => all.map(c => [c.textContent, c.colSpan])"
    )
    assert spans == [["", 2], ["Active", 3], ["", 1], ["Risk difference (95% CI) from Placebo", 3]]
    assert visit.page.locator(".answer table [tabindex='0']").count() == 1
    assert visit.page.locator(".add option", has_text="Died").all_text_contents() == ["Died"]

    state = {"topic": "measurements", "parameter": "adlb.K", "f.AGE": "88~"}
    values = data["adlb"].query("PARAMCD == 'K' and AGE >= 88 and AVISIT.str.strip() == 'Week 2'")
    lines = panel(visit, state | {"who": "Week 2 · Total"})
    assert [(own["Subject"], float(own["Day"]), float(own["Value"])) for own in lines] == sorted(
        zip(values["USUBJID"], values["ADY"], values["AVAL"].round(1), strict=True)
    )
    lines = panel(visit, {"topic": "liver", "who": "Both raised (upper right) · Total"})
    assert [own["Subject"] for own in lines] == ["01-705-1186"]


def test_a_profile_plots_the_parameter_that_was_explored(visit):
    state = {"topic": "measurements", "parameter": "adlb.ALT", "chart": "highest"}
    shown(visit, state, "The highest values")
    visit.page.get_by_role("link", name="01-705-1186").click()
    expect(visit.page.get_by_label("Plot a test")).to_have_value("Alanine Aminotransferase (U/L)")
    days = visit.page.locator(".test-plot .role-axis-label").first.locator("text")
    expect(days.first).to_be_attached()
    assert {"0", "1"} & set(days.all_text_contents()) == {"1"}


def test_a_parameter_is_loaded_when_it_is_chosen(visit):
    shown(visit, {"topic": "measurements"}, "Statistics by visit")
    assert sum("/records-" in address for address in visit.requests) == 1
    visit.page.get_by_label("Parameter").select_option("adlb.K")
    expect(visit.page.locator(".answer h2")).to_contain_text("Potassium")
    assert sum("/records-" in address for address in visit.requests) == 2


def test_a_liver_line_is_dragged_and_a_path_is_shown(visit):
    shown(visit, {"topic": "liver"}, "Subjects by quadrant")
    page = visit.page
    page.get_by_role("button", name="Show: 01-705-1186").click()
    expect(page.locator(".chosen a")).to_have_text("01-705-1186")
    expect(page.get_by_role("table", name="The selected subject's path")).to_be_visible()
    page.locator(".plot canvas").scroll_into_view_if_needed()
    box = page.locator(".plot canvas").bounding_box()
    for x in range(
        int(box["x"] + box["width"] / 3), int(box["x"] + box["width"]), 14
    ):  # until the line is caught
        page.mouse.move(x, box["y"] + 12)
        page.mouse.down()
        page.mouse.move(box["x"] + box["width"] / 4, box["y"] + 12)
        page.mouse.up()
        if "enzyme=" in page.evaluate("location.hash"):
            break
    assert 0 < float(page.get_by_label("ALT or AST line").input_value()) < 3


def test_text_stays_text_and_an_empty_filter_says_so(visit):
    page = visit.open("outputs/explorer.html#f.WHAT=1")
    expect(page.locator(".kept")).to_contain_text("does not offer it: WHAT")
    page.get_by_label("Add a variable").select_option(label="NOTE")
    page.get_by_role("checkbox", name=NASTY).click()
    page.reload()
    expect(page.locator(".kept")).to_contain_text(f"N = 9 of 254 subjects. NOTE: {NASTY}.")
    page.get_by_label("Age from").fill("200")
    expect(page.locator(".answer")).to_have_text("No subject meets the filter.")
    assert page.locator("main img").count() == 0


@pytest.mark.parametrize("state", ["threshold=20", "topic=measurements&chart=lines", "topic=liver"])
def test_no_serious_fault_of_accessibility_or_sideways_scrolling(browser, package, state):
    with Visit(browser, on_disk(package), viewport={"width": 390, "height": 800}) as visit:
        page = visit.open(f"outputs/explorer.html#{state}")
        page.wait_for_selector(".explorer[aria-busy=false] table")
        found = Axe().run(page).response["violations"]
        assert [own["id"] for own in found if own["impact"] in ("serious", "critical")] == []
        assert page.evaluate("document.documentElement.scrollWidth") <= 390

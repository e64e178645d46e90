import json
import os
import re
import subprocess
import sys
from dataclasses import replace

import pandas as pd
import pytest
from PIL import Image

from reportgen.builder.outputs.outline import read_study_file
from reportgen.errors import InputError
from reportgen.model import FRAME
from reportgen.render.images import raster, specs, vega
from reportgen.render.images.film import Film
from tests.render.images.samples import alike

ADSL = """
    USUBJID,TRT01A,SEX,AGE,TRTSDT
    1,Zeta,F,40,2024-01-01
    2,Zeta,M,50,2024-01-01
    3,Alpha,F,60,2024-02-01
    4,Mu,F,,2024-03-01
"""
ADLB = """
    USUBJID,PARAMCD,AVISIT,AVISITN,AVAL,ANRIND,ADTM
    1,ALT,Screening,1,10,NORMAL,2024-01-01T00:30
    2,ALT,Screening,1,20,NORMAL,2024-01-01T08:00
    3,ALT,Screening,1,30,NORMAL,2024-01-01T23:30
    1,ALT,Day 8,2,90,HIGH,2024-01-08T08:00
    3,ALT,Day 8,2,50,NORMAL,2024-01-08T08:00
"""
SETTINGS = {"arms": {"order": ["Zeta", "Mu", "Alpha"], "control": "Zeta"}}
AGE, VALUE = ({"field": name, "type": "quantitative"} for name in ("AGE", "AVAL"))
COUNT = {"aggregate": "count"}


@pytest.fixture
def study(small):
    return small(SETTINGS, adsl=ADSL, adlb=ADLB)


def chart(mark="point", **encoding):
    return {"mark": mark, "encoding": encoding}


def svg(figure, frame=0):
    return vega.direct_svg(specs.with_data(figure.spec, specs.frame_data(figure, frame)))


def texts(figure, frame=0):
    """Each text that is drawn, with its place."""
    return re.findall(r'<text[^>]*transform="([^"]*)"[^>]*>([^<]*)<', svg(figure, frame))


def test_ships_only_what_is_mentioned(study):
    spec = chart(x=AGE, y={"field": "twice", "type": "quantitative"}, color={"field": "arm"})
    spec["transform"] = [{"calculate": "2 * datum['AVAL']", "as": "twice"}]
    ran = study.run(kind="chart", dataset="adlb", where="AVISITN = 1", spec=spec)
    (rows,) = ran.figures[0].data.values()
    assert rows.to_dict("list") == {
        "AGE": [40, 50, 60],
        "arm": ["Zeta", "Zeta", "Alpha"],
        "AVAL": [10, 20, 30],
    }
    assert ran.values("value", variable="AVAL", subject="3") == [30]
    assert len(ran.listings[0].cells) == 3
    assert not ran.figures[0].plain


def test_arms_keep_their_colours_and_the_user_has_the_last_word(study):
    spec = chart(x=AGE, color={"field": "arm"}) | {"config": {"axis": {"labelFontSize": 15}}, "title": "Ages"}
    ran = study.run(kind="chart", spec=spec)
    figure = ran.figures[0]
    scale = figure.spec["encoding"]["color"]["scale"]
    assert (scale["domain"], scale["range"][0]) == (["Zeta", "Mu", "Alpha"], "#6b7280")
    assert (
        figure.spec["config"]["axis"]["labelFontSize"],
        figure.spec["config"]["axis"]["titleFontSize"],
    ) == (15, 11)
    assert figure.title == "Ages"
    assert "AGE is missing in 1 of them" in ran.footnotes
    spec["encoding"]["color"]["scale"] = {"scheme": "dark2"}
    assert "range" not in study.run(kind="chart", spec=spec).figures[0].spec["encoding"]["color"]["scale"]


def test_panels_of_counts_follow_the_order_of_the_arms(small):
    study = small({"arms": {"order": ["Mu", "Alpha", "Zeta"]}}, adsl=ADSL)
    figure = study.run(kind="chart", spec=chart("bar", y=COUNT, column={"field": "arm"})).figures[0]
    assert [text for _, text in texts(figure) if text in SETTINGS["arms"]["order"]] == ["Mu", "Alpha", "Zeta"]
    assert re.findall(r'aria-label="Count of Records: (\d)', svg(figure)) == ["1", "1", "2"]


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        (chart("pont"), 'spec.mark: "pont" is not a choice. Did you mean "point"?'),
        (chart({"type": "bar", "colr": "red"}), 'no such key here. Did you mean "color"?'),
        ({"layer": [chart(x={"field": "AGE", "type": "quantitive"})]}, 'Did you mean "quantitative"?'),
        (chart(x="AGE"), 'expected a block of keys, not "AGE"'),
        ({"encoding": {}}, '"mark" is required'),
        (chart() | {"transform": [{"filter": "datum.AGE >"}]}, "Unexpected end of input"),
        ({"layer": []}, "nothing to draw"),
        ([1], "expected a Vega-Lite specification"),
        (chart(x={"field": "age"}), 'spec.encoding.x.field: ADSL has no field "age". Did you mean "AGE"?'),
        (chart() | {"transform": [{"filter": "datum.SEXX == 'F'"}]}, 'Did you mean "SEX"?'),
        ({"layer": [chart() | {"data": {"name": "adlb"}}]}, 'no data named "adlb"'),
        (chart() | {"data": {"url": "https://example.invalid/a.csv"}}, "is an address"),
        (chart() | {"data": {"url": "../a.csv"}}, "outside the study file's folder"),
        (chart({"type": "image", "url": "//example.invalid/a.png"}), "is an address"),
        (chart("image", url={"field": "SEX"}), "Name one picture file"),
        (chart(href={"field": "SEX"}), "links to nothing"),
        (chart({"type": "bar", "fill": "url(https://example.invalid/a)"}), "loads nothing"),
        (
            chart() | {"transform": [{"lookup": "SEX", "from": {"data": {"url": "file:a.csv"}, "key": "a"}}]},
            "is an address",
        ),
        ("https://example.invalid/a.json", "is an address"),
    ],
)
def test_faults_are_one_short_line(study, spec, message):
    with pytest.raises(InputError) as raised:
        study.run(kind="chart", spec=spec)
    (problem,) = raised.value.problems
    assert message in problem.message
    assert len(problem.message) < 260


def test_faults_are_at_their_line(study):
    path = study.folder / "study.yaml"
    head = "study: {id: A}\ndata: {folder: data}\nsections:\n- title: A\n  outputs:\n  - kind: chart\n"
    path.write_text(head + "    spec:\n      mark: bar\n      encoding:\n        x: {feild: AGE}\n")
    with pytest.raises(InputError, match=r'study\.yaml:10: .*Did you mean "field"'):
        read_study_file(path)
    (study.folder / "mine.json").write_text('{\n\t"width": 1e2,\n\t"mark": "bars"\n}')
    path.write_text(head + "    spec: mine.json\n")
    with pytest.raises(InputError, match=r'study\.yaml:7: .*mine\.json:3: mark: "bars"'):
        read_study_file(path)


def test_files_in_the_folder_are_inlined_and_watched(study):
    (study.folder / "limits.csv").write_text("limit,label\n55,NA\n")
    Image.new("RGB", (2, 2)).save(study.folder / "logo.png")
    limits = chart("text", x={"field": "limit", "type": "quantitative"}, text={"field": "label"})
    layers = [
        chart(x=AGE),
        limits | {"data": {"url": "limits.csv"}},
        chart({"type": "image", "url": "logo.png"}),
    ]
    (study.folder / "mine.yaml").write_text(json.dumps({"layer": layers}))
    figure = study.run(kind="chart", spec="mine.yaml").figures[0]
    assert figure.spec["layer"][1]["data"]["values"] == [{"limit": 55, "label": "NA"}]
    assert "data:image/png;base64," in svg(figure)
    named = read_study_file(study.folder / "study.yaml").files
    assert [path.name for path in named] == ["limits.csv", "logo.png", "mine.yaml"]


def test_a_dataset_cannot_escape_the_codes_as_a_file(study):
    coded = study.but(arms={"codes": {"Zeta": "A", "Mu": "B", "Alpha": "C"}})
    with pytest.raises(InputError, match="dataset: adsl"):
        coded.run(kind="chart", spec=chart(y={"field": "TRT01A"}) | {"data": {"url": "data/adsl.csv"}})


@pytest.mark.parametrize(
    "spec",
    [
        chart("bar", x={"field": "ANRIND"}, y=COUNT, color={"field": "arm"}),
        chart("bar", x=VALUE | {"bin": True}, y=COUNT, color={"field": "ANRIND"}),
        chart(x={"field": "ADTM", "type": "temporal"}, y=VALUE, size=AGE),
        {"encoding": {"y": {"field": "SEX"}}, "layer": [chart("boxplot", x=VALUE), chart("tick", x=AGE)]},
        chart("bar", x={"field": "ADTM", "timeUnit": "yearmonthdate", "type": "ordinal"}, y=COUNT),
        {"hconcat": [chart("bar", y=VALUE | {"aggregate": "sum"}), chart("bar", y=COUNT)]},
    ],
)
def test_axes_and_legends_stand_still(study, spec):
    ran = study.run(kind="chart", dataset="adlb", spec=spec, animate="visit")
    figure = ran.figures[0]
    assert [frame.label for frame in figure.animation.frames] == ["Screening", "Day 8"]
    assert texts(figure, 0) == texts(figure, 1) != []
    assert svg(figure, 0) != svg(figure, 1)
    assert not ran.warnings


def test_a_sum_spans_its_largest_frame(study):
    spec = chart("bar", y=VALUE | {"aggregate": "sum"})
    figure = study.run(kind="chart", dataset="adlb", spec=spec, animate="visit").figures[0]
    assert figure.spec["encoding"]["y"]["scale"]["domain"] == [0, 140]


def test_warns_of_what_cannot_be_fixed(study):
    spec = chart("bar", y=COUNT, column={"field": "ANRIND"}) | {"resolve": {"scale": {"y": "independent"}}}
    (warning,) = study.run(kind="chart", dataset="adlb", spec=spec, animate="visit").warnings
    assert "panels, y" in warning


def test_subjects_glide(study):
    spec = chart(x=VALUE)
    ran = study.run(kind="chart", dataset="adlb", spec=spec, animate={"by": "visit", "between": 1})
    (rows,) = ran.figures[0].data.values()
    assert rows[rows[FRAME] == 1].set_index("subject")["AVAL"].to_dict() == {"1": 50, "3": 40}
    ran = study.run(kind="chart", dataset="adlb", spec=spec, animate={"by": "SEX", "between": 1})
    assert "nothing glides" in ran.warnings[0]


def test_times_are_the_same_in_every_zone(study, tmp_path):
    time = {"field": "ADTM", "type": "temporal"}
    hours = chart(
        "text",
        x=time,
        y={"field": "ADTM", "timeUnit": "date", "type": "ordinal"},
        text=time | {"format": "%d %H:%M"},
    )
    days = chart("text", x={"field": "TRTSDT", "type": "temporal"}, text={"field": "hour"})
    spec = {"vconcat": [hours, days], "transform": [{"calculate": "'h' + hours(datum.ADTM)", "as": "hour"}]}
    figure = study.run(kind="chart", dataset="adlb", spec=spec).figures[0]
    code = "import sys, vl_convert; print(vl_convert.vegalite_to_svg(sys.stdin.read(), allowed_base_urls=[]))"
    whole = json.dumps(specs.with_data(figure.spec, figure.data))
    east, west = (
        subprocess.check_output(
            [sys.executable, "-c", code], input=whole, text=True, env=os.environ | {"TZ": zone}
        )
        for zone in ("Asia/Tokyo", "America/Los_Angeles")
    )
    drawn = [re.findall(r"<text.*?</text>", picture) for picture in (east, west)]
    assert drawn[0] == drawn[1]
    assert ">01 23:30<" in east
    assert ">h23<" in east


def test_many_records_are_summed_up(small):
    adsl = pd.DataFrame(
        {"USUBJID": range(100), "TRT01A": ["A", "B"] * 50, "AGE": range(100), "SEX": list("FFFM") * 25}
    )
    ran = small(adsl=adsl).run(kind="chart", spec=chart(x=AGE, y={"field": "SEX"}))
    assert not ran.listings
    assert ran.row("B")[:3] == ["50", "50.0 (29.15)", "50.0"]
    assert ran.row("M", table=1) == ["0", "25"]
    assert len(ran.values("value", variable="AGE")) == 100


def test_a_summary_with_no_subjects(small):
    study = small(adsl=ADSL, sites="COUNTRY,PLANNED\nJP,12\nUS,30")
    spec = chart("bar", x={"field": "PLANNED", "type": "quantitative"}, y={"field": "COUNTRY"})
    assert study.run(kind="chart", dataset="sites", spec=spec).values("value", country="US") == [30]


@pytest.mark.parametrize(
    ("spec", "plain"),
    [
        (chart(x=AGE, y=VALUE, color={"field": "arm"}), True),
        (chart("line", x={"field": "ADTM", "type": "temporal"}, y=VALUE), True),
        (chart(x={"field": "arm"}, y=VALUE | {"aggregate": "mean"}), False),
        (chart("boxplot", y=VALUE), False),
    ],
)
def test_frames_share_one_run_only_if_rows_are_merely_placed(study, spec, plain):
    (figure,) = study.run(kind="chart", dataset="adlb", spec=spec, animate={"by": "visit"}).figures
    assert figure.plain is plain
    if plain:
        quick, slow = (Film(own).frames(2, range(2)) for own in (figure, replace(figure, plain=False)))
        assert all(alike(*map(raster.image, pair)) for pair in zip(quick, slow, strict=True))

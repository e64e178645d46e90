"""Numbers that text quotes from results."""

import re

import pandas as pd
import pytest

import reportgen
from reportgen import InputError
from reportgen.builder.outputs.outline import outline
from reportgen.builder.outputs.quotes import Quote
from reportgen.builder.outputs.run import run

ADSL = "USUBJID,TRT01A,SAFFL,AGE\n1,Placebo,Y,40\n2,Placebo,Y,45\n3,Placebo,Y,51\n4,Drug,Y,60"
ADAE = 'USUBJID,AEBODSYS,AEDECOD,TRTEMFL\n1,"Skin, hair",Rash,Y\n1,"Skin, hair",Itch,Y\n4,Heart,Pain,Y'
OUTPUTS = [
    {"id": "events", "kind": "ae_table"},
    {"id": "ages", "kind": "demographics"},
    {"id": "forest", "kind": "ae_forest"},
]


def said(small, text, edition=None):
    study = small({"editions": ["open", "closed"]}, adsl=ADSL, adae=ADAE)
    opened = study.open(edition, *OUTPUTS, {"id": "summary", "kind": "text", "text": text})
    (planned,) = outline(
        opened.config, edition, ["summary"], lambda own: run(opened, own, drawn=False).numbers
    ).outputs
    return re.sub(r"<[^>]*>", "", planned.text.html)


@pytest.mark.parametrize(
    ("quote", "expected"),
    [
        ("[[events: n; arm=Placebo]] of [[events: N; arm=placebo]]", "1 of 3"),
        ("[[events: pct; arm=Placebo; term=Rash]]%", "33.3%"),
        ("[[events: events; arm=Total; soc=Skin, hair]]", "2"),
        ("[[ages: mean; arm=Placebo]], [[ages: mean; arm=Placebo; decimals=3]]", "45.3, 45.333"),
        ("[[note: later]]", "[[note: later]]"),
    ],
)
def test_a_quote_becomes_its_number(small, quote, expected):
    assert said(small, quote) == expected


@pytest.mark.parametrize(
    ("quote", "message"),
    [
        ("[[events: n]]", r"several numbers fit. Choose among them by: arm \("),
        ("[[events: n; arm=Plasebo]]", 'no number there has the arm "Plasebo". Did you mean "Placebo"'),
        ("[[events: n; arm=Drug; trem=Pain]]", 'no column "trem". Did you mean "term"'),
        ("[[events: hr; arm=Drug]]", 'no number there has the statistic "hr"'),
        ("[[event: n; arm=Drug]]", 'there is no output "event"'),
        ("[[events: n; Drug]]", "Write it like arm=Placebo"),
    ],
)
def test_a_quote_that_fits_no_number_or_several_is_an_error_with_its_line(small, quote, message):
    with pytest.raises(InputError, match=rf"study.yaml:\d+: .*{message}"):
        said(small, quote)


def test_the_open_edition_quotes_only_its_own_numbers(small):
    assert said(small, "[[events: n]]", "open") == "2"
    with pytest.raises(InputError, match="not in the open edition"):
        said(small, "[[forest: n; arm=Drug; term=Pain]]", "open")
    with pytest.raises(InputError, match='no number there has the arm "Drug"'):
        said(small, "[[events: n; arm=Drug]]", "open")


@pytest.mark.usefixtures("steps")
def test_a_quote_follows_the_data(small):
    study = small({"study": {"id": "X", "text": "Mean age [[ages: mean; arm=Drug]]."}}, adsl=ADSL)
    path = study.write(OUTPUTS[1])
    for age in ("60", "70"):
        (study.folder / "data/adsl.csv").write_text(ADSL.replace("60", age))
        front = (reportgen.build(path, formats="html", jobs=1).folder / "index.html").read_text(
            encoding="utf-8"
        )
        assert re.search(rf"Mean age <a[^>]*ages[^>]*>{age}.0</a>", front)


def test_a_small_number_keeps_two_significant_digits():
    numbers = pd.DataFrame({"statistic": ["p_efficacy"], "value": [0.0000736]})
    assert Quote("", "bounds", "p_efficacy", "").written(numbers) == "0.000074"


def test_shared_text_that_quotes_an_arm_stops_the_open_edition(small):
    outputs = [OUTPUTS[0], {"kind": "text", "text": "[[events: n; arm=Placebo]]"}]
    study = small(
        {"editions": ["open"], "sections": [{"title": "A", "outputs": outputs}]}, adsl=ADSL, adae=ADAE
    )
    with pytest.raises(InputError, match="names an arm, which the package must not"):
        reportgen.build(study.write(), formats="html", jobs=1)

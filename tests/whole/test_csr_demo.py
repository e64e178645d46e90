"""`reportgen demo csr` gives the pilot study's published values."""

import pandas as pd
import pytest

from reportgen import demo
from tests.packages import build

HIGH = "arm == 'Xanomeline High Dose' and versus == 'Placebo'"


@pytest.fixture(scope="module")
def package(tmp_path_factory):
    only = "baseline,adas-ancova,adas-mmrm,cibic"
    return build(demo.write("csr", tmp_path_factory.mktemp("csr")), formats="html", only=only).folder


@pytest.mark.parametrize(
    ("output", "rows", "expected"),
    [
        ("baseline", "variable == 'AGE' and statistic == 'p'", 0.593436),
        ("baseline", "variable == 'AGEGR1' and statistic == 'p'", 0.143917),
        ("adas-ancova", f"{HIGH} and statistic == 'difference'", -1.006014),
        ("adas-ancova", "arm == 'Total' and statistic == 'p'", 0.244706),
        ("adas-mmrm", f"{HIGH} and visit == 'Week 24' and statistic == 'difference_se'", 1.0707),
        ("cibic", "avisit == 'Week 8' and statistic == 'p'", 0.272728),
        ("cibic", "avisit == 'Week 24' and statistic == 'p'", 0.618044),
    ],
)
def test_published_values(package, output, rows, expected):
    assert pd.read_csv(package / f"results/{output}.csv").query(rows)["value"].tolist() == [
        pytest.approx(expected, abs=5e-5)
    ]


def test_the_text_quotes_the_primary_analysis(package):
    assert ">0.245</a>" in (package / "outputs/adas-ancova.html").read_text(encoding="utf-8")


def test_scores_in_whole_points_have_means_with_one_decimal(package):
    page = (package / "outputs/adas-ancova.html").read_text(encoding="utf-8")
    assert ">-1.0</a>" in page and "5.80" in page and "5.8039" not in page

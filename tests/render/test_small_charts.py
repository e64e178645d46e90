from itertools import pairwise

import pytest

from reportgen.model import SmallAxis, SmallChart, SmallSeries
from reportgen.render.small_charts import ChartMarks, ChartText, parts


@pytest.mark.parametrize("count", [2, 5, 9])
def test_long_terms_take_two_lines_beside_their_marks(count):
    terms = ["Upper respiratory tract infection", *["Rash"] * (count - 2), "ECG ST segment depression"]
    y = SmallAxis("", 0.5 - count, 0.5, tuple((-float(at), term) for at, term in enumerate(terms)))
    series = SmallSeries("Drug", "#000000", "circle", ((5, 0), (5, 1 - count)))
    drawn = list(parts(SmallChart("", SmallAxis("%", 0, 10, ()), y, (series,)), 250))
    labels = [part for part in drawn if isinstance(part, ChartText) and part.anchor == 1]
    assert " ".join(label.text for label in labels) == " ".join(terms)
    assert all(below.y - above.y > 10.5 for above, below in pairwise(labels))
    first, last = next(part for part in drawn if isinstance(part, ChartMarks)).points
    assert labels[0].y - 3.5 < first[1] < labels[1].y - 3.5
    assert labels[-2].y - 3.5 < last[1] < labels[-1].y - 3.5

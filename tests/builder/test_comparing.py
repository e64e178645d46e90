import pytest

from reportgen import InputError
from reportgen.builder.comparing import compare

OURS = "arm,term,day,statistic,value\nA,'=X,7,n,3\nA,,,mean,1.1\nB,NA,,sd,\n"


@pytest.fixture
def against(tmp_path):
    def run(theirs, tolerance=0.0, name="T.CSV"):
        for path, text in {tmp_path / "a/results/t.csv": OURS, tmp_path / "b" / name: theirs}.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return compare(tmp_path / "a", tmp_path / "b", tolerance).differences

    return run


def test_order_case_and_spelling_of_numbers_do_not_matter(against):
    theirs = "\ufeffVALUE,Statistic,visit,day,term,arm\r\n.,sd,,,NA,B\r\n11e-1,mean,,,,A\r\n\r\n3.0,n,,7.0,=X,A\r\n"
    assert against(theirs) == []


def test_each_difference_is_listed(against):
    theirs = "arm,term,statistic,value\nA,,mean,1.0\nB,NA,sd,2\nA,,mean,5\n"
    assert against(theirs) == [
        "t: arm=A, day=7, statistic=n, term==X: only in A (3)",
        "t: arm=A, statistic=mean: 1.1 in A, 1 in B",
        "t: arm=A, statistic=mean: only in B (5)",
        "t: arm=B, statistic=sd, term=NA: only in B (2)",
    ]


@pytest.mark.parametrize(("value", "count"), [("1.0", 0), ("0.99", 1), ("inf", 1), ("high", 1), ("", 1)])
def test_the_tolerance_is_absolute(against, value, count):
    assert len(against(OURS.replace("1.1", value), tolerance=0.1)) == count


def test_a_file_on_one_side_only(against):
    found = [(line[0], line.split("only in ")[1][0]) for line in against(OURS, name="u.csv")]
    assert found == [("t", "A"), ("t", "A"), ("u", "B"), ("u", "B")]


@pytest.mark.parametrize(
    ("theirs", "message"),
    [
        ("arm;statistic;value\n", "column is missing"),
        (OURS + "A,1\n", r"CSV:5: has 2 cells"),
        (b"\xff", "UTF-8"),
    ],
)
def test_a_file_in_another_layout_is_an_error(against, theirs, message):
    with pytest.raises(InputError, match=message):
        against(theirs)


def test_nothing_to_compare_is_no_agreement(against, tmp_path):
    with pytest.raises(InputError, match="no results file"):
        against("", name="notes.txt")
    with pytest.raises(InputError, match="holds editions"):
        against(OURS, name="closed/results/t.csv")
    with pytest.raises(InputError, match="--tolerance"):
        compare(tmp_path / "a", tmp_path / "a", float("nan"))

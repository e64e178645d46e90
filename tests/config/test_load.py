from datetime import date

import pytest
from pydantic import TypeAdapter, ValidationError

from reportgen import InputError
from reportgen.builder.outputs.outline import outline, read_study_file
from reportgen.config.fields import Day

HEAD = "study: {id: S1}\ndata: {folder: data}\nsections:\n  - title: Results\n    outputs:\n"


@pytest.fixture
def read(tmp_path):
    (tmp_path / "data").mkdir()

    def read(text, encoding="utf-8"):
        (tmp_path / "study.yaml").write_bytes(text.encode(encoding))
        return read_study_file(tmp_path / "study.yaml")

    return read


def faults(read, text):
    with pytest.raises(InputError) as caught:
        outline(read(text))
    return str(caught.value).splitlines()


def test_every_fault_is_reported_at_once_with_its_line(read):
    found = faults(
        read,
        "study: {id: S1, titel: x}\n"
        "data: {folder: nowhere}\n"
        "sections:\n"
        "  - title: Results\n"
        "    outputs:\n"
        "      - kind: box_plto\n"
        "      - kind: box_plot\n"
        "        id: a\n"
        "        where: SEX = \n"
        "        animate: {between: many}\n"
        "      - {kind: disposition, id: A, orientation: sideways}\n",
    )
    assert [line.split(":")[1] for line in found] == ["1", "2", "6", "9", "10", "11", "11"]
    assert found[0] == 'study.yaml:1: unknown key "study.titel". Did you mean "title"?'
    assert 'Did you mean "box_plot"?' in found[2]
    assert found[4] == 'study.yaml:10: output "a": animate.between: expected a whole number, not "many".'
    assert "line 8 has this id too" in found[5]
    assert "Choose from: portrait, landscape" in found[6]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_scalars_are_read_as_typed(read, encoding):
    text = (
        HEAD
        + "      - {kind: box_plot, number: 14.10, parameters: [NO, 007], title: µg’s, animate: {loop: no}}\n"
    )
    options = read(text.replace("\n", "\r\n"), encoding).outputs[0].options
    assert (options.number, options.parameters, options.title) == ("14.10", ("NO", "007"), "µg’s")
    assert options.animate.loop is False


@pytest.mark.parametrize(
    ("tail", "line", "words"),
    [
        ("\t- kind: text\n", 6, "does not allow a tab"),
        (
            "      - kind: disposition\n        title: A\n        title: B\n",
            8,
            "given twice (first on line 7)",
        ),
        ("      - {kind: disposition, id: ../up}\n", 6, "cannot name a file"),
        ("      - {kind: disposition, id: NUL}\n", 6, "reserved"),
        ("      - {kind: text, text: ../secret.md}\n", 6, "outside the study file's folder"),
        ("      - {kind: text, text: absent.md}\n", 6, 'no file "absent.md"'),
        ("      - {kind: text, text: '![x](http://localhost/x.png)'}\n", 6, "must be a PNG or JPEG file"),
        ("      - {kind: text, text: 'See [[nothing]].'}\n", 6, "refers to no output"),
        ("      - {kind: text}\n", 6, '"text" is required'),
        ("      - disposition\n", 6, "each output is a block"),
        (
            "      - {kind: disposition, number: 1}\n      - {kind: demographics, number: 1}\n",
            7,
            "is Table 1 too",
        ),
        ("      - {kind: scatter_plot, edition: open}\n", 6, None),
        ("      - {kind: disposition\n", 7, "not valid YAML"),
        ("      - kind: disposition\nformat_version: 2\n", 7, "Upgrade reportgen"),
        ("      - kind: disposition\narms: {order: [A, B], control: C}\n", 7, "not in arms.order"),
    ],
)
def test_a_fault_names_its_line_and_cause(read, tail, line, words):
    (found,) = faults(read, HEAD + tail)
    assert found.startswith(f"study.yaml:{line}: ")
    assert (words or "cannot be in the open edition") in found


def test_aliases_and_merges_share_settings(read):
    tail = "      - &base {kind: box_plot, parameters: ALT}\n      - {<<: *base, parameters: AST}\n"
    assert [placed.options.parameters for placed in read(HEAD + tail).outputs] == [("ALT",), ("AST",)]


@pytest.mark.parametrize(
    "text",
    [
        "a0: &a0 [x, x, x, x, x, x, x, x, x, x]\n"
        + "".join(f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 10)}]\n" for n in range(1, 10)),
        "a: &a [*a]",
        "a: " + "[" * 5000,
        "#" * 2_000_001,
    ],
    ids=["expansion", "cycle", "depth", "size"],
)
def test_a_file_past_a_limit_is_refused(read, text):
    (found,) = faults(read, text)
    assert "more than" in found or "may hold 2,000,000 bytes" in found


def test_default_ids_and_numbers_avoid_those_given(read):
    tail = "      - kind: disposition\n      - {kind: text, text: Hello}\n      - kind: disposition\n"
    tail += "      - {kind: demographics, number: 1.2, id: Disposition-2}\n"
    headings = [planned.heading for planned in outline(read(HEAD + tail)).outputs]
    assert [(heading.id, heading.reference) for heading in headings] == [
        ("disposition", "Table 1.1"),
        ("text", "Notes"),
        ("disposition-3", "Table 1.3"),
        ("disposition-2", "Table 1.2"),
    ]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("study:\n  id: Отчёт".encode("cp1251"), "study.yaml:2: this line is not UTF-8"),
        ("study: Café\n".encode() + b"# \x92", "study.yaml:2: this line is not UTF-8"),
        ("study:\n  id:\xa0A\n  title: B".encode(), "study.yaml:2: this line has a no-break space"),
        (b'data: {folder: "C:\\data"}', "a backslash starts an escape"),
        (b"# nothing", "this file is empty"),
    ],
)
def test_text_that_cannot_be_read_as_meant_is_refused_with_its_cause(tmp_path, content, words):
    (tmp_path / "study.yaml").write_bytes(content)
    with pytest.raises(InputError, match=words):
        read_study_file(tmp_path / "study.yaml")


@pytest.mark.parametrize("written", ["3 Jul 2024", "03JUL2024", "03-Jul-2024", "3 July 2024", "July 3, 2024"])
def test_a_date_may_name_its_month(written):
    assert TypeAdapter(Day).validate_python(written) == date(2024, 7, 3)


@pytest.mark.parametrize("written", ["03/07/2024", "3 Jul 24", "3 Ju 2024", "3 Julius 2024", "31 Jun 2024"])
def test_a_date_that_is_in_doubt_or_does_not_exist_is_refused(written):
    with pytest.raises(ValidationError):
        TypeAdapter(Day).validate_python(written)


def test_text_after_an_unquoted_comma_is_said_to_need_quotes(read):
    (fault,) = faults(read, HEAD + "      - {kind: liver_plot, title: Liver, second look}\n")
    assert '"second look" is read as a key with no value' in fault and "comma needs quotes" in fault
    assert "Choose from" not in fault
    (fault,) = faults(read, HEAD + "      - {kind: liver_plot, titel: }\n")
    assert 'Did you mean "title"?' in fault

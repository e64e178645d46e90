"""`reportgen demo committee`: nothing of the arms is in the open edition, nor their names in a coded one."""

import json
import re
import shutil

import numpy as np
import pypdfium2
import pyreadstat
import pytest

from reportgen import demo
from reportgen.demo.pilot import write_xpt
from tests.packages import build, files

FORMATS = ["html", "pdf", "rtf"]
ARM_WORDS = re.compile(r"placebo|xanomeline|(low|high) dose", re.IGNORECASE)
OF_THE_ARM = ["ARM", "TRT01P", "TRT01PN", "TRT01A", "TRT01AN", "AVGDD", "CUMDOSE"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    path = demo.write("committee", tmp_path_factory.mktemp("committee"))
    build(path, formats=FORMATS, edition="open")
    return path


def matches(folder, pattern):
    """Each file that holds the pattern in its name or its text."""
    texts = {name: content.decode("latin-1") for name, content in files(folder).items()}
    for name in [name for name in texts if name.endswith(".pdf")]:
        document = pypdfium2.PdfDocument(folder / name)
        texts[name] += " ".join(page.get_textpage().get_text_range() for page in document)
    return [name for name, text in texts.items() if pattern.search(f"{name} {text}")]


def test_the_open_edition_names_no_arm_and_no_subject(study):
    folder = study.parent / "package" / "open"
    assert matches(folder, re.compile(rf"{ARM_WORDS.pattern}|01-7\d\d-\d{{4}}", re.IGNORECASE)) == []
    for page in pypdfium2.PdfDocument(folder / "report.pdf"):
        text = page.get_textpage().get_text_range()
        assert "Open edition" in text
        assert "2013-12-31" in text


def test_shuffling_the_arms_changes_only_the_input_checksums(study, tmp_path):
    other = shutil.copy(study, tmp_path / study.name)
    shutil.copytree(study.parent / "data", tmp_path / "data")
    adsl, meta = pyreadstat.read_xport(tmp_path / "data" / "adsl.xpt")
    adsl[OF_THE_ARM] = (
        adsl[OF_THE_ARM].iloc[np.random.default_rng(1).permutation(len(adsl))].set_axis(adsl.index)
    )
    write_xpt(adsl, meta.column_names_to_labels, tmp_path / "data" / "adsl.xpt")
    build(other, formats=FORMATS, edition="open")
    before, after = files(study.parent / "package" / "open"), files(tmp_path / "package" / "open")
    manifests = [json.loads(package.pop("manifest.json")) for package in (before, after)]
    assert before == after
    assert manifests[0].pop("inputs") != manifests[1].pop("inputs")
    assert manifests[0] == manifests[1]


def test_a_coded_closed_edition_names_no_arm_and_keeps_the_numbering(study):
    coded = study.with_name("coded.yaml")
    coded.write_text(study.read_text().replace("  # codes:", "  codes:"))
    build(coded, output=study.parent / "coded", edition="closed")
    folder = study.parent / "coded" / "closed"
    assert matches(folder, ARM_WORDS) == []
    assert "Closed edition: by coded arm" in (folder / "index.html").read_text()
    assert matches(folder / "results", re.compile(r"01-705-1310"))
    for edition in (folder, study.parent / "package" / "open"):
        assert "Table 5.2" in (edition / "outputs" / "lab-outliers.html").read_text()

import json
import re
import runpy
from pathlib import Path

import jsonschema
import pytest
from ruamel.yaml import YAML

from reportgen import demo
from reportgen.builder.outputs import reference, registry

ROOT = Path(__file__).parent.parent


def test_the_reference_and_the_schema_are_those_of_the_code():
    script = runpy.run_path(ROOT / "scripts" / "make_docs.py")
    for name, page in (
        ("reference.md", "reference_page"),
        ("study.schema.json", "schema_page"),
        ("fda.md", "fda_page"),
    ):
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == script[page](), "Run `make docs`."


def test_the_gallery_shows_every_kind():
    text = (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8")
    assert sorted(re.findall(r"^## (\w+)", text, re.MULTILINE)) == list(registry.entries())


@pytest.fixture(scope="module")
def schema():
    return reference.json_schema()


@pytest.mark.parametrize("name", demo.NAMES)
def test_the_schema_accepts_each_demo_and_no_misspelt_key(schema, name):
    validator = jsonschema.Draft202012Validator(schema)
    study = json.loads(json.dumps(YAML(typ="safe").load(ROOT / "config" / f"{name}.yaml"), default=str))
    validator.validate(study)
    study["sections"][-1]["outputs"][0]["titel"] = "x"
    assert not validator.is_valid(study)


def test_the_schema_refuses_a_misspelt_key_in_every_kind(schema):
    for rule in schema["$defs"]["SectionSettings"]["properties"]["outputs"]["items"]["allOf"]:
        assert schema["$defs"][rule["then"]["$ref"].split("/")[-1]].get("additionalProperties") is False, rule


def test_every_link_leads_somewhere():
    for page in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]:
        prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text(encoding="utf-8"), flags=re.DOTALL)
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                heads = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", head).lower().replace(" ", "-") for head in heads], (
                    anchor
                )

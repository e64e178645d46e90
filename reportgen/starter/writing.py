"""Writes the study file, and says what went into it."""

import json
import os
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from reportgen.builder.outputs.outline import read_study_file
from reportgen.cache import Cache
from reportgen.clinical.opening import open_study
from reportgen.clinical.study import Study
from reportgen.config.study_file import FORMAT_VERSION
from reportgen.data import vocabulary
from reportgen.data.inputs import survey
from reportgen.errors import InputError, Problem, some
from reportgen.starter import design, guesses, therapeutic_areas
from reportgen.starter.arms_block import arms_block
from reportgen.starter.candidates import OutputKeys
from reportgen.starter.dry_run import obstacle, unusable_parameters
from reportgen.starter.yaml_text import one_line

_HEAD = """\
# A first study file, written by `reportgen init`. Check its guesses, above all the arms.
# `reportgen kinds` lists what else can be shown, and `reportgen kinds KIND` gives the options.
format_version: {version}

study:
  id: {id}
  title: Safety review

data:
  folder: {folder}
  # cutoff: YYYY-MM-DD    # reports the study as it stood that day
"""
_ON_TREATMENT = """\
# Events and values count however long after the last dose they came. If the protocol sets an end, give its days:
# on_treatment: {days_after_last_dose: 30}
"""


def init(data_dir: Path, config: Path | None = None) -> list[str]:
    """Writes the study file, by default `study.yaml` in the working folder, and gives the lines to print."""
    target = config or Path("study.yaml")
    if not data_dir.is_dir():
        raise InputError(f"there is no folder {data_dir}. Give the folder that holds the datasets.")
    if target.exists() or target.is_symlink():
        raise _taken(target)
    with TemporaryDirectory(prefix="reportgen-") as scratch:
        try:
            text, said = _draft(data_dir.resolve(), _relative_to_file(target, data_dir), Path(scratch))
        except InputError as error:  # the lines of the draft study file mean nothing to the user
            raise InputError(
                *(Problem(p.message) if p.place.startswith("draft.yaml") else p for p in error.problems)
            ) from None
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with target.open("x", encoding="utf-8", newline="\n") as file:
            file.write(text)
    except FileExistsError:
        raise _taken(target) from None
    except OSError as error:
        raise InputError(f"{target} cannot be written ({error.strerror}). Choose another --config.") from None
    return [*said, "", f"Wrote {target}. Check it, then run: reportgen build {target}"]


def _taken(target: Path) -> InputError:
    return InputError(f"{target} exists, and init overwrites nothing. Name a new file with --config.")


def _relative_to_file(target: Path, folder: Path) -> str:
    with suppress(ValueError):  # on Windows, another drive has no relative path
        return Path(os.path.relpath(folder.resolve(), target.resolve().parent)).as_posix()
    return folder.resolve().as_posix()


def _open(scratch: Path, data: dict[str, Any], arms: dict[str, object]) -> Study:
    settings = {"study": {"id": "-"}, "data": data, "arms": arms, "sections": [{"title": "-"}]}
    (scratch / "draft.yaml").write_text(json.dumps(settings, ensure_ascii=False), encoding="utf-8")
    config = read_study_file(scratch / "draft.yaml")
    return open_study(config, survey(config), None, Cache(scratch / "columns"))


def _draft(folder: Path, relative: str, scratch: Path) -> tuple[str, list[str]]:
    study = _open(scratch, {"folder": str(folder)}, {})
    if not (study.has_denominators or study.one_file):
        for name in study.names:  # the subjects may be in a file that cannot be read as it is
            len(study.dataset(name).columns)
        raise InputError(
            f"{folder.name} has no subject-level dataset (ADSL or DM) among {some(study.names, 12)}. "
            "Add one, or write the study file by hand and name yours: data: {subjects: NAME}"
        )
    if sequence := design.sequence_variable(study):
        study = _open(scratch, {"folder": str(folder)}, {"variable": sequence})
    arms = guesses.arms(study)
    flags, faults = _measurement_findings(study)
    datasets = {name: {"variables": {"ANRIND": column}} for name, column in flags.items()}
    study = _open(scratch, {"folder": str(folder), "datasets": datasets}, arms)
    text = _HEAD.format(
        version=FORMAT_VERSION, id=one_line(guesses.study_id(study, folder.name)), folder=one_line(relative)
    )
    said = [f"Subjects: {len(study.ids):,} in {study.subjects.title}"]
    for name in ("adae", "adlb", "advs", "adrs", "adtr", "adtte", "adis", "adface"):
        if study.find(name) is None and (remedy := study.under_another_name(name)):
            said.append(
                f"No outputs were written for {name.upper()}, as {remedy}. Or rename the file, and run init again"
            )
    if datasets:
        text += (
            "  datasets:               # these range flags agree with the limits better than ANRIND does\n"
        )
        text += "".join(f"    {name}: {one_line(settings)}\n" for name, settings in datasets.items())
        said += [
            f"Range flag of {name.upper()}: {column}, which agrees best with the limits"
            for name, column in flags.items()
        ]
    for part in (_population(study), arms_block(study, arms), (_ON_TREATMENT, []), _sections(study, faults)):
        text, said = f"{text}\n{part[0]}", [*said, *part[1]]
    return text, said


def _measurement_findings(study: Study) -> tuple[dict[str, str], dict[str, dict[str, str]]]:
    """For each dataset of measurements: a better range flag than its own, and why each unusable parameter is so."""
    flags, faults = {}, {}
    for standard in vocabulary.MEASUREMENT_DATASETS:
        with suppress(InputError):  # each output that needs the dataset will say what is wrong with it
            name = study.dataset(standard).name
            if column := guesses.range_flag(study, name):
                flags[name] = column
            faults[name] = unusable_parameters(study, name)
    return flags, faults


def _population(study: Study) -> tuple[str, list[str]]:
    flag = study.subjects.find("SAFFL")
    if flag is None or not flag.values.eq("Y").any():
        return "population: {label: All subjects}\n", [
            "Population: all subjects, as nothing marks those who were treated"
        ]
    rule = "SAFFL = 'Y'" if flag.column else "subjects with a date of first dose"
    comment = "" if flag.column else f"   # derived: {rule}"
    text = f"population: {{label: Safety population, where: \"SAFFL = 'Y'\"}}{comment}\n"
    return text, [f"Population: {rule} ({flag.values.eq('Y').sum():,} subjects)"]


def _sections(study: Study, faults: dict[str, dict[str, str]]) -> tuple[str, list[str]]:
    text, chosen, used = "sections:\n", [], {study.subjects.name}
    omitted: dict[str, list[str]] = {
        why: [f"parameter {code}"] for found in faults.values() for code, why in found.items()
    }
    for number, title, outputs in therapeutic_areas.sections(study):
        kept = []
        for output in design.adapted(study, outputs):
            for form in _forms(study, output, faults):
                why, datasets = obstacle(study, form)
                if why is None:
                    kept.append(form)
                    used |= datasets
                    break
            else:
                omitted.setdefault(str(why), []).append(output["id"])
        if kept:
            text += f"  - title: {one_line(title)}\n    number: {number}\n"
            text += "    edition: closed\n" if title == therapeutic_areas.EFFICACY else ""
            text += "    outputs:\n"
            text += "".join(f"      - {one_line(output)}\n" for output in kept)
            chosen.append(f"  {title}: {', '.join(output['id'] for output in kept)}")
    if study.find("adae") is not None:
        period = {"crossover": "all", "extension": 1}.get(design.design_of(study))
        asked = one_line({"set": "core", "period": period}) if period else "core"
        text += "  # For the FDA's standard safety displays too, remove the # below.\n"
        text += f"  # - {{title: Standard displays, fda: {asked}}}\n"
        chosen.append("  The FDA's standard safety displays are offered in the file's last line.")
    for name, variable in (("ds", "EOSSTT"), ("ex", "TRTSDT")):  # what rules derive these from
        if name in study.names and (found := study.subjects.find(variable)) and not found.column:
            used.add(name)
    used |= {f"supp{name}" for name in used}.intersection(study.names)  # merged into their parents
    read = {source.path for name in used for source in study.catalogue[name]}
    if unused := [name for name, sources in study.catalogue.items() if not {s.path for s in sources} <= read]:
        omitted["no output here reads them; `table`, `summary_by_visit`, `ae_table` or `listing` can."] = [
            f"dataset {unused[0]}",
            *unused[1:],
        ]
    left = [f"  {', '.join(names)}: {why}" for why, names in omitted.items()]
    return text, ["", "Outputs:", *chosen, *(["", "Left out:"] if left else []), *left]


def _forms(study: Study, output: OutputKeys, faults: dict[str, dict[str, str]]) -> list[OutputKeys]:
    """The output as it is, then without the parameters that would stop it."""
    if output["kind"] == "explorer":  # without adverse events, it has the measurements alone
        others = [name for name in vocabulary.MEASUREMENT_DATASETS if study.find(name) is not None]
        return [output, *(output | {"dataset": name} for name in others[:1])]
    dataset = study.find(output.get("dataset", "adlb"))
    codes = faults.get(dataset.name, {}) if dataset is not None else {}
    quoted = ", ".join("'{}'".format(code.replace("'", "''")) for code in codes)
    return [output, *([output | {"where": f"PARAMCD not in ({quoted})"}] if codes else [])]

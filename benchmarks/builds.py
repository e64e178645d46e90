"""Whole builds of the pilot study and of larger ones, beside those of the first release."""

import os
import shutil
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

import pikepdf

from benchmarks import first_release, scaling, serve
from benchmarks.measuring import Run, python, ratio, shown
from reportgen import demo

_ALL_FORMATS = ("--format", "html,pdf,rtf")
_EDITS = 5


def build(study: Path, *flags: object, jobs: int = 2, cold: bool = False, peer: bool = False) -> Run:
    """Cold means with no cache and no earlier package. The fonts and the script bundle are made again too."""
    if cold:
        shutil.rmtree(os.environ["REPORTGEN_CACHE_DIR"], ignore_errors=True)
        shutil.rmtree(study.parent / "package", ignore_errors=True)
    path = first_release.installed() if peer else None
    return python("-P", "-m", "reportgen", "build", study, *flags, "--jobs", jobs, path=path)


def _edit(study: Path, number: int) -> None:
    """Gives the smooth scatter another speed, and prints fewer of its frames."""
    edited = f"seconds: 0.{20 + number}, print: [4"
    study.write_text(
        first_release.pilot_study().replace("seconds: 0.13, print: [2, 4", edited), encoding="utf-8"
    )


def _cold_and_edited(study: Path, peer: bool) -> tuple[Run, Run]:
    name = "0.1.0" if peer else "reportgen"
    study.write_text(first_release.pilot_study(), encoding="utf-8")
    cold = shown(f"{name}, cold", build(study, *_ALL_FORMATS, cold=True, peer=peer))
    edited = []
    for number in range(_EDITS):
        _edit(study, number)
        edited.append(build(study, *_ALL_FORMATS, peer=peer))
    edited.sort(key=lambda run: run.seconds)
    return cold, shown(f"{name}, after an edit, median of {_EDITS}", edited[_EDITS // 2])


def pilot(folder: Path) -> None:
    print("The pilot from XPT files with the study file of 0.1.0, all formats, --jobs 2")
    study = demo.write("pilot", folder)
    shown("today's demo, which has more outputs, cold", build(study, *_ALL_FORMATS, cold=True))
    peer_cold, peer_edited = _cold_and_edited(study, peer=True)
    cold, edited = _cold_and_edited(study, peer=False)
    same = shown("reportgen, nothing changed", build(study, *_ALL_FORMATS))
    edits = [partial(_edit, number=_EDITS + number) for number in range(_EDITS)]
    reloaded = median(serve.reload_times(study, "outputs/creatinine-men.html", edits))
    print(f"  serve, from saving to the reloaded page, median of {_EDITS}: {reloaded:.2f} s")
    alone = shown("reportgen, cold, --jobs 1", build(study, *_ALL_FORMATS, jobs=1, cold=True))
    ratio("cold, speed to that of 0.1.0", peer_cold.seconds / cold.seconds, least=2)
    ratio("after an edit, speed to that of 0.1.0", peer_edited.seconds / edited.seconds, least=3)
    ratio("serve, % of cold", 100 * reloaded / cold.seconds, most=3)
    ratio("speed-up on two cores", alone.seconds / cold.seconds, least=1.7)
    ratio("nothing changed, % of cold", 100 * same.seconds / cold.seconds, most=5)
    ratio("after an edit, % of cold", 100 * edited.seconds / cold.seconds, most=15)


def profiles(folder: Path) -> None:
    print("All 2,540 profiles of the pilot ten times over, from Parquet files to PDF, cold, --jobs 2")
    study = scaling.write_study(folder, 10, first_release.pilot_study(), "parquet")
    head = study.read_text(encoding="utf-8").partition("sections:")[0]
    output = "{id: profiles, kind: patient_profiles, subjects: all}"
    study.write_text(f"{head}sections: [{{title: Subjects, outputs: [{output}]}}]\n", encoding="utf-8")
    seconds = {}
    for name, peer in (("0.1.0", True), ("reportgen", False)):
        run = build(study, "--format", "pdf", cold=True, peer=peer)
        printed = folder / "package" / "pdf" / "profiles.pdf"
        with pikepdf.open(printed) as pdf:
            shown(f"{name}, {len(pdf.pages):,} pages", replace(run, size=printed.stat().st_size))
        seconds[peer] = run.seconds
    ratio("profiles a second, to those of 0.1.0", seconds[True] / seconds[False], least=5)


def scale(folder: Path) -> None:
    print("The pilot many times over with the study file of 0.1.0, HTML and PDF, cold, --jobs 2")
    text, runs = first_release.pilot_study(), {}
    study = scaling.write_study(folder / "peer", 100, text, "parquet")
    peer = shown("0.1.0, 25,400 subjects from Parquet", build(study, cold=True, peer=True))
    for times in (1, 10, 100):
        study = scaling.write_study(folder / str(times), times, text)
        runs[times] = shown(f"reportgen, {254 * times:,} subjects from XPT", build(study, cold=True))
    ratio("25,400 subjects, time to that of 0.1.0", runs[100].seconds / peer.seconds, most=0.5)
    ratio("25,400 subjects, GB", runs[100].memory / 1e9, most=4)
    ratio("ten times over, time to the pilot's", runs[10].seconds / runs[1].seconds, most=5)
    ratio("ten times over, GB", runs[10].memory / 1e9, most=3)
    ratio("a hundred times over, time to ten times over", runs[100].seconds / runs[10].seconds, most=10)
    for address, seconds in scaling.opening_times(folder / "100" / "package").items():
        print(f"  {address} opens in {seconds:.2f} s")

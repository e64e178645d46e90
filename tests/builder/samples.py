"""A simulated study of twelve subjects, a plug-in that misbehaves on request, and ways to read a package."""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

from tests.studies import small_study

ARMS = ["Placebo"] * 6 + ["Zorvimab"] * 6
AGES = [40, 42, 44, 46, 48, 50, 61, 62, 63, 64, 65, 66]
TABLE = {"id": "ages", "kind": "demographics"}
FIGURE = {"id": "alt", "kind": "box_plot", "parameters": ["ALT"], "animate": {"by": "visit"}}
TEXT = {"id": "note", "kind": "text", "text": "All is well."}

PLUGIN = '''
import os, signal, time
from pathlib import Path

import pandas as pd

from reportgen.config.options import Options
from reportgen.model import Text
from reportgen.kind import Kind, Results

ANSWER = 42


class Tricks(Options):
    """Misbehaves."""

    does: str = ""
    sign: str = ""


def compute(selection, options):
    sign = Path(options.sign)
    if options.does == "print":
        print("chatter")
    if options.does == "crash":
        raise KeyError("the moon")
    if options.does == "die" or (options.does == "die once" and not sign.exists()):
        sign.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    if options.does == "hang":
        sign.touch()
        while sign.exists():
            time.sleep(0.05)
    yield Results(numbers=pd.DataFrame({"arm": ["Total"], "statistic": ["answer"], "value": [ANSWER]}))


KIND = Kind(label="Table", title="Tricks", options=Tricks, compute=compute, present=lambda *_: [Text("<p>x</p>")])
'''

PLUGIN_FILE = '''\
from __future__ import annotations

import enum
import statistics
from dataclasses import dataclass

import pandas as pd

from reportgen import plugin as rg

EXTRA = 0


class Average(enum.Enum):
    MEAN = "mean"
    MEDIAN = "median"


class AgeOptions(rg.Options):
    """The average age."""

    average: Average = Average.MEAN
    """Which average to take."""


@dataclass(kw_only=True)
class Age(rg.Results):
    years: float


class OwnCell(rg.Cell):
    pass


def compute(selection, options):
    years = getattr(statistics, options.average.value)(map(float, selection.subjects(["AGE"])["AGE"])) + EXTRA
    yield Age(numbers=pd.DataFrame({"arm": ["Total"], "statistic": ["age"], "value": [years]}), years=years)


def present(results, selection, options):
    return [rg.Table((rg.Column("Age"),), (rg.Row((OwnCell(f"aged {results.years}"),)),))]


KIND = rg.Kind(label="Table", title="Age", options=AgeOptions, compute=compute, present=present)
'''


def write_plugin(path, extra=0):
    """A file for --plugin whose kind shows the average age plus `extra`. The median of AGES is 55.5."""
    path.parent.mkdir(exist_ok=True)
    path.write_text(PLUGIN_FILE.replace("EXTRA = 0", f"EXTRA = {extra}"))
    return path


def median_age(kind):
    return {"id": "age", "kind": kind, "average": "median"}


def subjects(arms=ARMS, ages=AGES):
    rows = [
        f"S{n:02},{arm},{age},{'FM'[n % 2]},Y" for n, (arm, age) in enumerate(zip(arms, ages, strict=True))
    ]
    return "\n".join(["USUBJID,TRT01A,AGE,SEX,SAFFL", *rows]) + "\n"


def make_study(folder, **settings):
    rows = [f"S{n:02},ALT,ALT (U/L),Week {w},{w},{20 + n + w},5,40" for n in range(12) for w in (2, 4)]
    adlb = "\n".join(["USUBJID,PARAMCD,PARAM,AVISIT,AVISITN,AVAL,ANRLO,ANRHI", *rows])
    return small_study(folder, {"brief": False} | settings, adsl=subjects(), adlb=adlb)


def install_plugin(folder):
    record = folder / "tricks-1.0.dist-info"
    record.mkdir(parents=True)
    (record / "METADATA").write_text("Metadata-Version: 2.1\nName: tricks\nVersion: 1.0\n")
    (record / "entry_points.txt").write_text("[reportgen.kinds]\ntricks = tricks:KIND\n")
    (folder / "tricks.py").write_text(PLUGIN)
    return folder


def differing(one, other):
    return sorted(name for name in one.keys() | other.keys() if one.get(name) != other.get(name))


def manifest(package):
    return json.loads((package / "manifest.json").read_bytes())


def start(*arguments, cwd=None, **environment):
    """Python as a process of its own, which finds what this one does."""
    environment = (
        os.environ | {"PYTHONPATH": os.pathsep.join(str(Path(p).absolute()) for p in sys.path)} | environment
    )
    return subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=cwd,
        env=environment,
        text=True,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
    )


def wait_until(condition):
    """The limit only stops a test that would otherwise hang."""
    limit = time.monotonic() + 300
    while not condition():
        assert time.monotonic() < limit
        time.sleep(0.05)

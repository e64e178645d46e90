"""An unstructured mixed model of simulated data with dropouts and gaps, by reportgen and by R's nlme."""

import subprocess
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from reportgen.kinds.effect.design import Covariate, Design
from reportgen.stats.mmrm import MixedFit

SUBJECTS, VISITS, REPEATS = 2000, 8, 1
PEER_SUBJECTS = 100  # gls takes minutes over them all
_GLS = """
rows <- read.csv("few.csv")
fit <- nlme::gls(y ~ arm * factor(visit) + base * factor(visit), rows, nlme::corSymm(form = ~ visit | subject),
                 nlme::varIdent(form = ~ 1 | visit), control = nlme::glsControl(apVar = FALSE))
cat(format(-2 * as.numeric(logLik(fit)), digits = 12), file = "peer.txt")
"""


def warm_up(work: Callable[[Path], Path], folder: Path) -> None:
    random = np.random.default_rng(1)
    subject, visit = np.divmod(np.arange(SUBJECTS * VISITS), VISITS)
    base, arm = random.normal(size=SUBJECTS)[subject], subject % 3
    noise = random.normal(size=(SUBJECTS, VISITS)).cumsum(axis=1).ravel()
    rows = pd.DataFrame(
        {"subject": subject, "visit": visit + 1, "arm": np.array([*"ABC"])[arm], "base": base}
    )
    kept = (visit < random.geometric(0.05, SUBJECTS)[subject]) & (random.uniform(size=len(rows)) > 0.08)
    rows = rows.assign(y=noise + 0.5 * base + 0.05 * arm * visit)[kept]
    rows.to_csv(folder / "rows.csv", index=False)
    rows[rows["subject"] < PEER_SUBJECTS].to_csv(folder / "few.csv", index=False)
    product(folder)


def whole(folder: Path) -> Path:
    return product(folder, "rows.csv")


def product(folder: Path, name: str = "few.csv") -> Path:
    rows = pd.read_csv(folder / name, dtype={"visit": "str"}).assign(level="")
    design = Design(rows, [Covariate("base", "Baseline", is_factor=False, by_visit=True)])
    fit = MixedFit(rows["y"], design.matrix, rows["subject"], rows["visit"])
    found = fit.estimate(design.mean({"C": 1}, str(VISITS)) - design.mean({"A": 1}, str(VISITS)))
    (folder / "product.txt").write_text(f"{fit.minus_2_log_likelihood} {found}")
    return folder / "product.txt"


def peer(folder: Path) -> Path:
    subprocess.run(["Rscript", "-e", _GLS], cwd=folder, check=True)
    return folder / "peer.txt"

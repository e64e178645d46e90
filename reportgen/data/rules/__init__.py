"""Rules for the variables that a study lacks. Each states itself in a footnote; see docs/variables.md."""

from reportgen.data.dataset import Derivation
from reportgen.data.rules import days, measurements, subjects

DERIVATIONS: dict[str, Derivation] = {**subjects.RULES, **days.RULES, **measurements.RULES}

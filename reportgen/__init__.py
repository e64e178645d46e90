"""Turn a clinical trial's datasets and one study file into a review package."""

from reportgen.errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError", "__version__"]

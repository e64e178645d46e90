"""Turn a clinical trial's datasets and one study file into a review package."""

from typing import TYPE_CHECKING

from reportgen.errors import InputError

if TYPE_CHECKING:
    from reportgen.builder.building import build

__version__ = "0.1.0"
__all__ = ["InputError", "__version__", "build"]


def __getattr__(name: str) -> object:
    if name != "build":
        raise AttributeError(f"module 'reportgen' has no attribute {name!r}")
    from reportgen.builder.building import build

    return build

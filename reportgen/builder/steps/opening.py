"""Opens the data in a worker."""

from functools import lru_cache

from reportgen import cache
from reportgen.builder.blobs import Blob
from reportgen.cache import Cache
from reportgen.clinical.opening import open_study
from reportgen.clinical.study import Study
from reportgen.config.load import Config
from reportgen.config.options import Edition
from reportgen.data.inputs import Inputs
from reportgen.places import cache_home


def column_cache() -> Cache:
    return Cache(cache_home())


def data_key(config: Config, inputs: Inputs) -> str:
    """What every output may depend on."""
    settings = config.settings.model_dump(exclude={"sections": True, "layout": True, "study": {"text"}})
    return cache.key(config.path.name, settings, inputs)


_studies: dict[Edition | None, tuple[object, Study]] = {}
"""The study that was last opened for each edition, with what it was opened from."""


@lru_cache(maxsize=2)
def opened(study: Blob, edition: Edition | None) -> Study:
    """An edit to the outputs alone keeps the study open, with all that it has read and derived."""
    config, inputs = study.unpack()
    lines = {place: line for place, line in config.lines.items() if place[:1] != ("sections",)}
    # Without a dataset of subjects, the study file's words decide which variables are gathered into one.
    gathers = config.settings.data.subjects or not inputs.current.keys() & {"adsl", "dm"}
    origin = data_key(config, inputs), config.path, lines, config.words if gathers else None, column_cache()
    if edition not in _studies or _studies[edition][0] != origin:
        _studies[edition] = origin, open_study(config, inputs, edition, column_cache())
    return _studies[edition][1]

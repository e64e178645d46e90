"""Opens the study that one edition of a package may see."""

from reportgen.cache import Cache
from reportgen.config.load import Config
from reportgen.config.options import Edition
from reportgen.data.inputs import Inputs
from reportgen.data.study import Study
from reportgen.data.tables import Store


def open_study(config: Config, inputs: Inputs, edition: Edition | None, kept: Cache) -> Study:
    """Nothing is read until it is asked for. Columns are then kept in `kept`, for any process to use."""
    return Study(config, inputs.current, Store(kept, config.words))

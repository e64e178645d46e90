"""The options of the kind `explorer`."""

from collections.abc import Iterator

from reportgen.clinical.liver import LiverCodes
from reportgen.config.fields import DatasetName, Many, VariableName
from reportgen.config.options import Options


class ExplorerOptions(Options):
    """A page of the site where the reader filters subjects and explores events, measurements and liver tests."""

    site_only = True

    filters: Many[VariableName] = ()
    """The subject-level variables that the reader can filter by. By default every suitable variable is offered,
    or with coded arms only the standard ones."""
    measurements: Many[DatasetName] = ()
    """The datasets whose parameters can be charted. By default, the laboratory values, vital signs and ECGs."""
    codes: LiverCodes = LiverCodes()
    """The parameter codes of the liver tests, where they are not the usual ones."""

    @property
    def uses_control(self) -> bool:
        return True

    def idle_keys(self) -> Iterator[tuple[str, str]]:
        yield from super().idle_keys()
        yield "number", "an exploratory page has no number"
        yield "by", "the reader chooses subgroups with the filter"

import pytest

from reportgen.render import site
from tests.browser import Visit, chromium, served
from tests.render.site import sample


@pytest.fixture(scope="session")
def package(tmp_path_factory):
    """The sample report. Tests only read it."""
    return sample.build(tmp_path_factory.mktemp("package"), sample.outputs())


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture(scope="module")
def address(package):
    with served(package, site.POLICY) as base:
        yield base


@pytest.fixture
def visit(browser, address):
    """A tab on the sample, under the policy. The test fails on any error or outside request."""
    with Visit(browser, address, reduced_motion="reduce") as tab:
        yield tab
    assert tab.errors == []
    assert tab.outside == []

import pytest

from reportgen.render import site
from tests.browser import Visit, chromium, served
from tests.render.site import sample


@pytest.fixture(scope="session")
def site_cache(tmp_path_factory):
    return tmp_path_factory.mktemp("cache")


@pytest.fixture(scope="module", autouse=True)
def own_cache(site_cache):
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REPORTGEN_CACHE_DIR", str(site_cache))
        yield


@pytest.fixture(scope="module")
def package(tmp_path_factory, own_cache):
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

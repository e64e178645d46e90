import gc
import os
from pathlib import Path

import pytest
from hypothesis import settings

# As in a worker. Threads of BLAS only spin on matrices this small, and frequent collections find little garbage.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(50_000, 10, 10)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=50, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def private_cache(tmp_path_factory):
    """Tests never touch the user's own cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("REPORTGEN_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        patch.delenv("SOURCE_DATE_EPOCH", raising=False)
        yield


@pytest.fixture(scope="session")
def public_data():
    if not os.environ.get("REPORTGEN_TEST_DATA"):
        pytest.skip("REPORTGEN_TEST_DATA is not set")
    return Path(os.environ["REPORTGEN_TEST_DATA"])


@pytest.fixture(scope="session")
def pilot(tmp_path_factory):
    """The CDISC pilot study: `pilot.run(kind="demographics")`."""
    from tests.studies import pilot_study

    return pilot_study(tmp_path_factory.mktemp("pilot"))


@pytest.fixture(scope="session")
def pharmaverse(tmp_path_factory):
    """Pharmaverse's ADaM, with screen failures, ECG and derived records."""
    from tests.studies import pharmaverse_study

    return pharmaverse_study(tmp_path_factory.mktemp("pharmaverse"))


@pytest.fixture
def small(tmp_path):
    """Makes a study of small tables: `small(adsl="USUBJID,TRT01A\\n1,A").run(kind="disposition")`."""
    from tests.studies import small_study

    folders = (tmp_path / f"study-{count}" for count in range(1000))
    return lambda settings=None, **tables: small_study(next(folders), settings, **tables)


@pytest.fixture
def steps():
    """Builds run their steps in this process. This lists the steps that ran."""
    from tests.packages import steps_in_this_process

    with steps_in_this_process() as ran:
        yield ran

import gc
import os
from functools import partial

import checkout  # noqa: F401
import demo_survey
import pytest
from hypothesis import HealthCheck, settings
from qgis_profile import Profile
from sameness import products
from support import SHARED, Qgis

from forestline.core.settings import Points

settings.register_profile(
    "quick",
    max_examples=40,
    deadline=None,
    derandomize=True,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("quick")


def pytest_configure(config):
    """Give each test process its own cores. Threads that compete for them are slower."""
    if hasattr(config, "workerinput") and hasattr(os, "sched_setaffinity"):
        number, count = int(config.workerinput["workerid"][2:]), config.workerinput["workercount"]
        cores = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, cores[number::count] or cores)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if {"qgis", "profile"} & set(item.fixturenames):
            item.add_marker("qgis")


def pytest_collection_finish():
    gc.freeze()  # Or every collection of garbage searches all the imported libraries again.


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def data():
    if not SHARED.is_dir():
        pytest.skip(f"The public surveys are not in {SHARED}.")
    return SHARED


@pytest.fixture(scope="session")
def survey(tmp_path_factory):
    folder = tmp_path_factory.mktemp("survey")
    demo_survey.write_survey(folder)
    return folder


@pytest.fixture(scope="session")
def profile(tmp_path_factory):
    """The zip, unpacked into a clean profile."""
    return Profile.with_zip(tmp_path_factory.mktemp("profile"))


@pytest.fixture(scope="session")
def qgis(tmp_path_factory):
    """Real QGIS in this process, with the provider loaded."""
    return Qgis(tmp_path_factory.mktemp("qgis"))


@pytest.fixture(scope="session")
def in_pseudo_language(qgis, tmp_path_factory):
    """Return the context in which QGIS speaks it."""
    import pseudo_language

    folder = tmp_path_factory.mktemp("i18n")
    pseudo_language.write_catalogue(folder)
    return partial(pseudo_language.spoken_by_qgis, pseudo_language.CODE, folder)


@pytest.fixture(scope="session")
def chain(qgis, survey, in_pseudo_language, tmp_path_factory):
    """Every tool, run in the pseudo-language. Any other run is English, and must agree with it."""
    from chain import Chain

    with in_pseudo_language():
        return Chain(qgis, survey, tmp_path_factory.mktemp("chain"), WORKERS=2)


@pytest.fixture(scope="session")
def expected(survey, tmp_path_factory):
    """The products of the generated survey, with default settings."""
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("expected"))
        return products(Points(survey))

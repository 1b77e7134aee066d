"""The tests in this folder need a QGIS that was built with PDAL. `make test-pdal` runs them."""

import pytest


@pytest.fixture(autouse=True, scope="session")
def _with_pdal(qgis):
    from qgis.analysis import QgsNativeAlgorithms
    from qgis.core import QgsProviderRegistry

    if "pdal" not in QgsProviderRegistry.instance().providerList():
        pytest.skip("This QGIS was built without PDAL. Run `make test-pdal`.")
    from qgis.analysis import QgsPdalAlgorithms

    for provider in (QgsNativeAlgorithms(), QgsPdalAlgorithms()):
        if qgis.registry.providerById(provider.id()) is None:
            qgis.registry.addProvider(provider)

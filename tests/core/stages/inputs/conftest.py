from pathlib import Path

import pytest
from demo_survey import SOUTH, WEST, write_points
from point_cases import mapped
from support import read_cloud


@pytest.fixture(scope="session")
def cloud(survey):
    """A hectare across the forest's southern edge, with the power line."""
    x, y, z, classes = read_cloud(survey)
    keep = (x < WEST + 100) & (y >= SOUTH + 70) & (y < SOUTH + 170)
    return x[keep], y[keep], z[keep], classes[keep]


@pytest.fixture(scope="session")
def clean(cloud, tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("clean"))
        write_points(Path("p.laz"), *cloud)
        return mapped("p.laz")

from pathlib import Path

import pytest
from check_imports import violations


@pytest.mark.parametrize(
    ("module", "line", "allowed"),
    [
        ("core/trees/a.py", "from ..grid import Grid", True),
        ("core/trees/a.py", "from ..io import crs", False),
        ("core/trees/a.py", "from .. import tiling", False),
        ("core/io/a.py", "from ..workflows.run import Run", False),
        ("core/stages/forest/a.py", "from ...geometry.morphology import disc", True),
        ("core/stages/forest/a.py", "from ...reports import forest", False),
        ("core/reports/a.py", "from ..workflows import forest", False),
        ("core/workflows/a.py", "from ..tiling.store import Raster", False),
        ("core/geometry/a.py", "from ..forest import width", False),
        ("core/workflows/a.py", "import qgis.core", False),
        ("core/grid.py", "from ..algorithms import base", False),
        ("algorithms/a.py", "from forestline.core import grid", False),
    ],
)
def test_imports_against_the_direction_are_found(module, line, allowed):
    Path(module).parent.mkdir(parents=True)
    Path(module).write_text(line)
    assert (list(violations(Path())) == []) == allowed

"""Check that imports go one way: down the list of MAY_IMPORT."""

from __future__ import annotations

import ast
import sys
from collections.abc import Iterator
from pathlib import Path

from make_zip import ROOT

METHODS = (
    "surfaces",
    "trees",
    "forest",
    "stands",
    "change",
    "inventory",
    "operations",
    "accuracy",
    "review",
    "sampling",
)
_BELOW_STAGES = {"methods", "tiling", "io", "geometry", "shared"}
MAY_IMPORT = {
    "algorithms": {"algorithms", "workflows", "io", "methods", "shared"},
    "workflows": {"reports", "stages", *_BELOW_STAGES} - {"tiling", "geometry"},
    "reports": {"reports", "stages", *_BELOW_STAGES},
    "stages": {"stages", *_BELOW_STAGES},
    "methods": {"methods", "geometry", "shared"},
    "tiling": {"tiling", "geometry", "shared"},
    "io": {"io", "geometry", "shared"},
    "geometry": {"geometry", "shared"},
    "shared": {"shared"},
}
LIBRARY_USERS = {
    "qgis": {"algorithms"},
    "processing": {"algorithms"},
    "osgeo": {"algorithms", "io"},
    "laspy": {"io"},
    "lazrs": {"io"},
    "shapely": {"methods", "io", "geometry"},
    "distributed": {"tiling"},
    **{name: set() for name in ("forestline", "PyQt5", "PyQt6", "multiprocessing")},
    **{name: set() for name in ("rasterio", "pyogrio", "geopandas")},
}


def layer(parts: tuple[str, ...]) -> str:
    if parts[:1] != ("core",):
        return "algorithms"
    package = (*parts, "")[1]
    return "methods" if package in METHODS else package if package in MAY_IMPORT else "shared"


def violations(root: Path) -> Iterator[str]:
    paths = [*root.glob("*.py"), *root.glob("algorithms/**/*.py"), *root.glob("core/**/*.py")]
    for path in sorted(paths):
        parts = path.relative_to(root).with_suffix("").parts
        own = layer(parts)
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if not isinstance(node, (ast.Import, ast.ImportFrom)):
                continue
            module, level = getattr(node, "module", None) or "", getattr(node, "level", 0)
            for alias in node.names:
                name = tuple(f"{module}.{alias.name}".strip(".").split("."))
                if level:
                    allowed = layer(parts[:-level] + name) in MAY_IMPORT[own]
                else:
                    allowed = own in LIBRARY_USERS.get(name[0], {own})
                if not allowed:
                    yield f"{path}:{node.lineno}: {own} may not import {'.'.join(name)}"


if __name__ == "__main__":
    sys.exit("\n".join(violations(ROOT)) or 0)

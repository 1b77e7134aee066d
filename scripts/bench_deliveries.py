"""Time the reading of points as text, and of zips with many members."""

from __future__ import annotations

import importlib
import sys
import time
import zipfile
from pathlib import Path
from typing import Any

import numpy as np
from make_zip import ROOT

RETURNS = 1_000_000


def _module(name: str) -> Any:
    sys.path.append(str(ROOT.parent))
    return importlib.import_module(f"{ROOT.name}.core.io.{name}")


def time_text(out: Path) -> None:
    """Parsing and writing the LAS copy must reach a million returns a second."""
    points = np.random.default_rng(0).uniform(0, 500, (RETURNS // 10, 3))
    points[:, :2] += 563_000, 6_449_000
    path = out / "points.xyz"
    np.savetxt(path, points, "%.2f")
    path.write_bytes(path.read_bytes() * 10)
    write_las = _module("points.text.las_copy").write_las
    start = time.process_time()
    write_las(path, out / "points.las", 1)
    print(f"text: {RETURNS / (time.process_time() - start):,.0f} returns a second of CPU")


def time_zips(out: Path) -> None:
    """Ten times the members must take at most twelve times as long to find and to read."""
    find_point_files = _module("points.files").find_point_files
    for count in (1_000, 10_000):
        with zipfile.ZipFile(path := out / f"{count}.zip", "w", zipfile.ZIP_DEFLATED) as archive:
            for number in range(count):
                archive.writestr(f"{number}.laz", bytes(1000))
        start = time.process_time()
        for member in find_point_files([path]).files:
            with member.open() as file:
                file.read()
        print(f"zip of {count:,} members: {time.process_time() - start:.2f} s of CPU")

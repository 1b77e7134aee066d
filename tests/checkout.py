"""Imported first, so that plain `pytest` finds this checkout as `forestline`, as under make."""

import os
import sys
from pathlib import Path

LINKS = Path(__file__).resolve().parents[1] / "build" / "path"

if not (LINKS / "forestline").is_dir():
    raise ImportError("This checkout is not set up yet. Run: make test-tools")

_folders = [*filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep)), str(LINKS)]
sys.path[:0] = _folders
os.environ["PYTHONPATH"] = os.pathsep.join(_folders)  # For the processes that tests start.
os.environ["LC_ALL"] = "C.UTF-8"  # The tools follow the system's language.
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")

"""Map a generated survey, or the user's own points or heights, through qgis_process."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

from demo_survey import write_survey
from make_zip import ROOT
from qgis_profile import Profile

OUTPUTS = {
    "OUTPUT": "forest.gpkg",
    "MASK": "mask.tif",
    "REASONS": "reasons.tif",
    "TREES": "trees.gpkg",
    "REPORT": "report.html",
}


def main(own: str, folder: Path) -> int:
    source = Path(own).expanduser() if own else folder / "survey"
    if not own:
        write_survey(source)
    is_points = source.is_dir() or source.suffix.lower() in (".las", ".laz", ".vpc", "")
    values = {"POINTS" if is_points else "NDSM": source.absolute()}
    values |= {name: folder / file for name, file in OUTPUTS.items()}
    profile = Profile.with_zip(folder / "profile")
    command = profile.tool_command("delineateforest", values)
    status = subprocess.run(command, env=profile.environment, check=False).returncode
    if not status:
        print(f"\nOpen {values['REPORT']} in a browser, or {values['OUTPUT']} in QGIS.")
    return status


if __name__ == "__main__":
    arguments = [*sys.argv[1:], "", ""]
    sys.exit(main(arguments[0], Path(arguments[1] or ROOT / "build" / "demo").absolute()))

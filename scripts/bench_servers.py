"""One parcel from COPC tiles on a slow server, against the same from the disk."""

from __future__ import annotations

import re
import time
from pathlib import Path

import laspy
from bench_inputs import write_parcels
from copc import write_copc
from qgis.PyQt.QtCore import QSettings
from qgis_profile import Profile
from servers import Server

DELAY = 0.05  # Seconds a request.
_DEPTH = 3


def as_copc(points: Path, folder: Path) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    for path in sorted(points.glob("*.laz")):
        if not (folder / path.name).exists():
            las = laspy.convert(laspy.read(path), point_format_id=6, file_version="1.4")
            write_copc(folder / path.name, las, _DEPTH)
    return sorted(folder.glob("*.laz"))


def compare(profile: Profile, points: Path, copies: Path, out: Path) -> None:
    """The COPC files are written into `copies`, once."""
    files, parcel = as_copc(points, copies), write_parcels(out / "one.gpkg", points, 1)
    profile.environment |= {"XDG_CACHE_HOME": str(out), "no_proxy": "127.0.0.1"}
    options = QSettings(str(profile.home / "QGIS" / "QGIS3.ini"), QSettings.Format.IniFormat)
    options.setValue("Processing/Configuration/FORESTLINE_REQUESTS_PER_SECOND", 1000)
    options.sync()
    with Server(copies, DELAY) as server:
        remote = [f"{server.address}/{file.name}" for file in files]
        for name, source in (("disk", copies), ("server", remote), ("cache", remote)):
            values = {"POINTS": source, "PARCELS": parcel, "OUTPUT": out / "one_out.gpkg"}
            server.sent.clear()
            start = time.perf_counter()
            done = profile.start(profile.tool_command("forestbyparcel", values))
            seconds = time.perf_counter() - start
            if done.returncode:
                raise SystemExit(done.stdout + done.stderr)
            nodes = sum(map(float, re.findall(r"Fetching ([\d.]+) MB", done.stdout + done.stderr)))
            print(
                f"forestbyparcel, 1 ha of COPC from the {name}: {seconds:.1f} s, "
                f"{sum(size for _, size in server.sent) / 1e6:.2f} MB in {len(server.sent)} "
                f"requests, for {nodes:.1f} MB of nodes"
            )

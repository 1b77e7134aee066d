"""Time the tools through qgis_process, against only decoding the same files."""

from __future__ import annotations

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import bench_deliveries
import bench_growth
import bench_parcels
import bench_peer
import bench_servers
import demo_survey
import numpy as np
from bench_inputs import write_decisions, write_mask, write_parcels, write_plots, write_stands
from make_zip import ROOT
from qgis_profile import Profile

WITHOUT_HEIGHTS = (
    "deli",
    "class",
    "forest",
    "canopy",
    "oper",
    "local",
    "server",
    "sample",
    "scattered",
    "text",
    "zip",
    "poly",
    "work",
    "peer",
)
DECODE_ONLY = """
import sys, laspy
print(sum(len(laspy.read(f, laz_backend=laspy.LazBackend.LazrsParallel)) for f in sys.argv[1:]))
"""


@dataclass(frozen=True)
class Measurement:
    seconds: float
    mebibytes: float
    output: str
    own_cpu: float
    workers_cpu: float


def measure(command: list[str], environment: dict[str, str] | None = None) -> Measurement:
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(command, env=environment, stdout=log, stderr=log)
        os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
        seconds, cpu = time.perf_counter() - start, cpu_seconds(process.pid)
        _, status, usage = os.wait4(process.pid, 0)
        log.seek(0)
        if status:
            raise SystemExit(log.read())
        return Measurement(seconds, usage.ru_maxrss / 1024, log.read(), *cpu)


def cpu_seconds(pid: int) -> tuple[float, float]:
    """Return those of a process that has just ended, and those of its children."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    user, system, their_user, their_system = (
        int(ticks) / os.sysconf("SC_CLK_TCK") for ticks in fields[11:15]
    )
    return user + system, their_user + their_system


def generate(folder: Path) -> None:
    """Write 6 x 6 demo scenes side by side: 4.3 km² and 31 million returns."""
    folder.mkdir(parents=True, exist_ok=True)
    for column, row in np.ndindex(6, 6):
        if not (path := folder / f"scene_{column}_{row}.laz").exists():
            scene = demo_survey.scan(6 * column + row)
            width, height = demo_survey.WIDTH, demo_survey.HEIGHT
            # Every other scene is mirrored, so that the terrain has no steps.
            x = demo_survey.WEST + column * width + (width - scene.x if column % 2 else scene.x)
            y = demo_survey.SOUTH + row * height + (height - scene.y if row % 2 else scene.y)
            order = np.lexsort((x, y // 0.5))  # Scan lines compress as real ones do.
            demo_survey.write_points(
                path, x[order], y[order], scene.z[order], 1 + scene.ground[order]
            )


def parcel_case(points: Path, out: Path, count: int) -> tuple[str, dict[str, object]]:
    parcels = write_parcels(out / f"{points.name}_{count}.gpkg", points, count)
    outputs = {"OUTPUT": out / "parcels.gpkg", "REPORT": out / "parcels.html"}
    given = {"POINTS": points, "PARCELS": parcels, "REGISTERED_FIELD": "forest"}
    return "forestbyparcel", {**given, **outputs}


def large_cases(points: Path, out: Path) -> dict[str, tuple[str, dict[str, object]]]:
    forest: dict[str, object] = {"POINTS": points, "OUTPUT": out / "f.gpkg", "MASK": out / "m.tif"}
    return {
        "forestbyparcel, 1 ha of the large survey": parcel_case(points, out, 1),
        "delineateforest of the large survey": ("delineateforest", forest),
        "local workers, the large survey": ("delineateforest", forest | {"SCHEDULER": "local"}),
    }


def cases(points: Path, large: Path | None, out: Path) -> dict[str, tuple[str, dict[str, object]]]:
    ndsm, mask = out / "ndsm.tif", out / "mask.tif"
    forest = {"OUTPUT": out / "forest.gpkg", "MASK": mask}
    decisions = write_decisions(out / "decisions.gpkg", points, 10_000)
    range_too = {"CERTAINTY": out / "certainty.tif", "REPORT": out / "report.html"}
    change = {"CHANGE": mask, "OUTPUT": out / "events.gpkg", "REPORT": out / "change.html"}
    inventory: dict[str, object] = {
        "POINTS": points,
        "PLOTS": write_plots(out / "plots.csv", points, 200),
        "FIELD": "volume",
        "PLOT_RADIUS": 12,
        "OUTPUT": out / "volume.tif",
        "REPORT": out / "inventory.html",
    }
    with_stands = {
        "STANDS": write_parcels(out / "blocks.gpkg", points, 30**2),
        "STAND_VALUES": out / "values.gpkg",
    }
    units = {
        "STANDS": write_stands(out / "many_stands.gpkg", 50_000),
        "FIELDS": "height;volume",
        "TYPE_FIELD": "kind",
        "OUTPUT": out / "units.gpkg",
    }
    return {
        **{
            f"delineateforest {definition}{suffix}": (
                "delineateforest",
                {"POINTS": points, "DEFINITION": definition, **forest, **more},
            )
            for definition in ("austria", "fao")
            for suffix, more in (("", {}), (" with certainty and report", range_too))
        },
        "delineateforest austria with 10,000 decisions": (
            "delineateforest",
            {"POINTS": points, "DEFINITION": "austria", "DECISIONS": decisions, **forest},
        ),
        **{
            f"delineateforest with certainty{suffix}": (
                "delineateforest",
                {"POINTS": points, "CERTAINTY": out / "certainty.tif", **forest, **more},
            )
            for suffix, more in (("", {}), (" and doubts", {"DOUBTS": out / "doubts.gpkg"}))
        },
        "local workers, delineateforest": (
            "delineateforest",
            {"POINTS": points, "SCHEDULER": "local", **forest},
        ),
        "forestbyparcel, 1 ha": parcel_case(points, out, 1),
        **(large_cases(large, out) if large else {}),
        "forestbyparcel, 20,000 parcels": parcel_case(points, out, 142**2),
        "forestchange": (
            "forestchange",
            {"BEFORE_POINTS": points, "AFTER_POINTS": points, **change},
        ),
        "canopygaps": (
            "canopygaps",
            {
                "POINTS": points,
                "MAX_LENGTH": 40,
                "OUTPUT": out / "gaps.gpkg",
                "REPORT": out / "gaps.html",
            },
        ),
        "canopymetrics": ("canopymetrics", {"POINTS": points, "OUTPUT": out / "metrics.tif"}),
        "forestinventory": ("forestinventory", inventory),
        "forestinventory with stands": ("forestinventory", inventory | with_stands),
        "operationalunits": ("operationalunits", units),
        "baserasters": ("baserasters", {"POINTS": points, "NDSM": ndsm}),
        "treetops": ("treetops", {"NDSM": ndsm, "OUTPUT": out / "tops.gpkg"}),
        "crowns watershed": ("crowns", {"NDSM": ndsm, "OUTPUT": out / "crowns.gpkg"}),
        "crowns edges": (
            "crowns",
            {"NDSM": ndsm, "METHOD": "edges", "OUTPUT": out / "crowns.gpkg"},
        ),
        **{
            f"segmentstands {method}": (
                "segmentstands",
                {"NDSM": ndsm, "METHOD": method, "OUTPUT": out / "stands.gpkg"},
            )
            for method in ("eufodos", "lirga", "multiresolution")
        },
        "classifyground": ("classifyground", {"POINTS": points, "OUTPUT": out / "classified"}),
    }


def compare_sampling(profile: Profile, out: Path) -> None:
    """Drawing must take no longer than the minimum width, and its memory must not grow."""
    small, large = (write_mask(out / f"mask_{size}.tif", size) for size in (100, 1000))
    rows: list[bench_growth.Case] = [
        ("minimumwidth, 100 km²", "minimumwidth", {"MASK": small, "OUTPUT": out / "wide.tif"}),
        ("drawsample, 100 km²", "drawsample", {"MAP": small, "OUTPUT": out / "sample.gpkg"}),
        ("drawsample, 1,000 km²", "drawsample", {"MAP": large, "OUTPUT": out / "sample.gpkg"}),
    ]
    time_cases(profile, rows)


def compare_with_peer(profile: Profile, points: Path, files: list[str], out: Path) -> None:
    if not bench_peer.is_installed():
        print("QGIS's Export to raster is skipped. 'make test-pdal' installs a QGIS that has it.")
        return
    for name, command in bench_peer.commands(files, out).items():
        run = measure(command, bench_peer.environment(out))
        cpu = run.own_cpu + run.workers_cpu
        print(f"QGIS's own tools, {name}: {run.seconds:.1f} s, {cpu:.1f} s of CPU", flush=True)
    given = {"POINTS": points, "CELL_SIZE": 1, "DTM": out / "dtm.tif", "DSM": out / "dsm.tif"}
    time_cases(profile, [("baserasters, DTM and DSM", "baserasters", dict(given))])


def time_cases(profile: Profile, rows: Iterable[bench_growth.Case]) -> None:
    """Without a ratio to the read floor."""
    for name, tool, values in rows:
        run = measure(profile.tool_command(tool, values), profile.environment)
        print(
            f"{name}: {run.seconds:.1f} s, {run.own_cpu:.1f} s of CPU, "
            f"peak {run.mebibytes:,.0f} MiB",
            flush=True,
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", default="", help="LAZ tiles; generated if not given")
    parser.add_argument("--only", nargs="+", default=[""], help="beginnings of the cases' names")
    parser.add_argument("--large", type=Path, help="a much larger survey, for a few more cases")
    options = parser.parse_args()
    points = Path(options.folder or ROOT / "build" / "bench").absolute()
    if not options.folder:
        generate(points)
    files = [str(p) for p in sorted(points.iterdir()) if p.suffix.lower() in (".las", ".laz")]
    floor = measure([sys.executable, "-c", DECODE_ONLY, *files])
    returns = int(floor.output.split()[-1])
    print(f"{returns:,} returns in {len(files)} files, {os.cpu_count()} cores")
    print(f"Read floor: {floor.seconds:.1f} s\n")
    needs_heights = not all(name.startswith(WITHOUT_HEIGHTS) for name in options.only)
    with tempfile.TemporaryDirectory() as folder:
        profile = Profile.with_zip(Path(folder))
        start = measure(profile.command("list"), profile.environment)
        for name, (tool, values) in cases(points, options.large, Path(folder)).items():
            if name.startswith(tuple(options.only)) or (name == "baserasters" and needs_heights):
                run = measure(profile.tool_command(tool, values), profile.environment)
                report(name, run, floor)
                if "SCHEDULER" in values:
                    report_main_process(run, start)
        if "peer".startswith(tuple(options.only)):
            compare_with_peer(profile, points, files, Path(folder))
        if "sample".startswith(tuple(options.only)):
            compare_sampling(profile, Path(folder))
        if "scattered".startswith(tuple(options.only)):
            bench_parcels.time_scattered(Path(files[len(files) // 2]), Path(folder))
        if "workbook".startswith(tuple(options.only)):
            time_cases(profile, bench_growth.workbook_cases(Path(folder)))
        if "polygons".startswith(tuple(options.only)):
            time_cases(profile, bench_growth.polygon_cases(Path(folder)))
        if "text".startswith(tuple(options.only)):
            bench_deliveries.time_text(Path(folder))
        if "zip".startswith(tuple(options.only)):
            bench_deliveries.time_zips(Path(folder))
        if "server".startswith(tuple(options.only)):
            bench_servers.compare(
                profile, points, ROOT / "build" / "copc" / points.name, Path(folder)
            )


def report(name: str, run: Measurement, floor: Measurement) -> None:
    print(
        f"{name}: {run.seconds:.1f} s, {run.seconds / floor.seconds:.2f} x the read floor, "
        f"peak {run.mebibytes:,.0f} MiB"
    )
    stages = re.findall(r"([^;]+) ([\d.]+) s", run.output.split("Time by stage:")[1].split("\n")[0])
    rest = run.seconds - sum(float(seconds) for _, seconds in stages)
    for stage, seconds in [*stages, ("Starting and ending QGIS", rest)]:
        print(f"    {stage.strip():<28}{float(seconds):7.1f} s", flush=True)


def report_main_process(run: Measurement, start: Measurement) -> None:
    """`start` only started QGIS."""
    own = run.own_cpu - start.own_cpu
    total = own + run.workers_cpu
    print(f"    The main process took {own:.1f} s of {total:.1f} s of CPU: {own / total:.1%}")


if __name__ == "__main__":
    main()

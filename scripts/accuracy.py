"""Measure Forestline on the public data sets, and rewrite the tables of docs/accuracy.md.

Usage: accuracy.py DATA [TABLE ...], where DATA has the folders that the page lists, and a table
goes by its mark in the page. The files of the runs, with their reports, stay in build/accuracy.
"""

from __future__ import annotations

import csv
import itertools
import json
import logging
import os
import re
import shutil
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import area_trials
import cover_trials
import demo_survey
import laspy
import numpy as np
import reviewer
import roof_scenes
import scenes
import verdicts
from demo_survey import Array
from flights import LAYOUTS, Flight
from make_zip import ROOT
from osgeo import gdal
from scipy import ndimage
from shapely.geometry import MultiPolygon, Point

from forestline.core import settings as s
from forestline.core.definitions import definition
from forestline.core.io.vectors.reader import open_vector
from forestline.core.workflows.boundary_accuracy import boundary_accuracy
from forestline.core.workflows.criteria import vegetation_mask
from forestline.core.workflows.forest import delineate_forest
from forestline.core.workflows.ground import classify_ground
from forestline.core.workflows.inventory import forest_inventory
from forestline.core.workflows.mask_accuracy import mask_accuracy
from forestline.core.workflows.segmentation import segment_stands
from forestline.core.workflows.shrubland import forest_and_shrub_land
from forestline.core.workflows.stand_attributes import stand_attributes
from forestline.core.workflows.stand_quality import stand_quality
from forestline.core.workflows.surfaces import base_rasters, terrain_model
from forestline.core.workflows.terrain_accuracy import terrain_accuracy
from forestline.core.workflows.tree_accuracy import tree_accuracy
from forestline.core.workflows.trees import tree_tops
from forestline.core.workflows.volume import volume_model

PAGE = ROOT / "docs" / "accuracy.md"
FRANCE = "EPSG:2154"
Rows = Iterator[Sequence[str]]


def write_like(path: str, values: Array, model: str) -> str:
    dataset = gdal.Translate(path, model, outputType=gdal.GDT_Byte, noData=255, bandList=[1])
    dataset.GetRasterBand(1).WriteArray(np.where(np.isnan(values), 255, values))
    return path


def write_table(path: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    with open(path, "w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def unfiltered(path: str) -> str:
    """Undo a 3 x 3 maximum filter, as far as a minimum filter can."""
    dataset = gdal.Translate("unfiltered.tif", path)
    dataset.GetRasterBand(1).WriteArray(ndimage.minimum_filter(dataset.ReadAsArray(), 3))
    return "unfiltered.tif"


def forest(data: Path) -> Rows:
    yield "Data", "Run", "Overall accuracy", "Kappa"
    demo_survey.write_survey(Path("survey"))
    delineate_forest(s.Points("survey"), mask="demo.tif")
    forest_and_shrub_land(s.Points("survey"), classes="classes.tif")
    truth = write_like("truth.tif", demo_survey.truth()["forest"], "demo.tif")
    runs = [
        ("**Generated** survey", "`delineateforest`", "demo.tif", truth),
        ("**Generated** survey", "`forestandshrubland`", "classes.tif", truth),
    ]
    given, reference = (str(data / "treeline" / name) for name in ("height.tif", "reference.tif"))
    rules = definition().override(min_height=3)
    for name, heights in (("treeline", given), ("treeline, unfiltered", unfiltered(given))):
        for model in ("measured", "local", "inventory"):
            method, mask = s.Method(crowns=s.CrownModel(model)), f"{name} {model}.tif"
            delineate_forest(s.Heights(heights), rules, method=method, mask=mask)
            runs.append((name, f"`MIN_HEIGHT=3`, `MODEL={model}`", mask, reference))
    for name, run, mask, reference in runs:
        found = mask_accuracy(
            mask, reference, forest_values=["1", "2", "3"], report="mask.html"
        ).figures
        yield name, run, f"{found['OVERALL']:.1f} %", f"{found['KAPPA']:.2f}"


def review(data: Path) -> Rows:
    yield "Doubts decided", "Their land (ha)", "Overall accuracy", "Kappa", "In doubt again"
    heights, reference = (str(data / "treeline" / name) for name in ("height.tif", "reference.tif"))
    rules, method = definition().override(min_height=3), s.Method(crowns=s.CrownModel("local"))
    run = partial(delineate_forest, s.Heights(heights), rules, method=method)
    run(doubts="doubts.gpkg")
    ranks = reviewer.ranks("doubts.gpkg", reference)
    is_forest = np.isin(gdal.Open(reference).ReadAsArray(), (1, 2, 3))
    for count in (0, 20, 50, 100, ranks.max()):
        decisions = reviewer.decide("doubts.gpkg", ranks, is_forest, count, f"first_{count}.gpkg")
        run(decisions=decisions, mask="reviewed.tif", doubts="left.gpkg")
        found = mask_accuracy("reviewed.tif", reference, forest_values=["1", "2", "3"]).figures
        decided = (ranks > 0) & (ranks <= count)
        again = np.count_nonzero(reviewer.ranks("left.gpkg", reference)[decided])
        yield (
            f"All {count}" if count == ranks.max() else str(count),
            f"{decided.sum() / 10_000:.1f}",
            f"{found['OVERALL']:.1f} %",
            f"{found['KAPPA']:.3f}",
            f"{100 * again / decided.sum():.1f} %" if count else "",
        )


def area(data: Path) -> Rows:
    yield "Figure", "Truth", "Mean estimate", "Mean standard error", "Intervals with the truth"
    heights, reference = (str(data / "treeline" / name) for name in ("height.tif", "reference.tif"))
    rules, method = definition().override(min_height=3), s.Method(crowns=s.CrownModel("local"))
    delineate_forest(s.Heights(heights), rules, method=method, mask="draft.tif", doubts="all.gpkg")
    ranks = reviewer.ranks("all.gpkg", reference)
    truth = np.isin(gdal.Open(reference).ReadAsArray(), (1, 2, 3))
    decisions = reviewer.decide("all.gpkg", ranks, truth, ranks.max(), "decided.gpkg")
    delineate_forest(s.Heights(heights), rules, method=method, decisions=decisions, mask="new.tif")
    draft, reviewed = (gdal.Open(name).ReadAsArray() == 1 for name in ("draft.tif", "new.tif"))
    for name, (true, found) in area_trials.trials(draft, reviewed, truth, 1, 1000).items():
        unit, (value, error) = "%" if "accuracy" in name else "ha", found[:, :2].mean(axis=0)
        cells = [f"{figure:.2f} {unit}" for figure in (true, value, error)]
        if name == "Forest area":
            ratio = error / area_trials.simple_random_error(truth, 1)
            cells[-1] += f", or {ratio:.2f} of a simple random sample's"
        yield name, *cells, f"{area_trials.coverage(true, found):.1f} %"


def parkland(_: Path) -> Rows:
    factors = (0.7, 1.3, 2.5)
    yield "Stems", "Definition", *(f"{factor} times" for factor in factors)
    for pattern in ("lattice", "clumped", "random"):
        for name in ("fao", "lulucf_de", "lulucf_at"):
            covers = [factor * definition(name).min_cover for factor in factors]
            shares = [[_forest_share(pattern, name, c, r) for r in (2.5, 5)] for c in covers]
            yield (
                pattern,
                f"`{name}`",
                *(f"{small:.0f} %, {large:.0f} %" for small, large in shares),
            )


def _forest_share(pattern: str, name: str, cover: float, radius: float) -> float:
    rng, side = np.random.default_rng(1), 400
    heights = scenes.canopy(rng, scenes.parkland(rng, side, radius, cover, pattern), radius, side)
    dataset = gdal.GetDriverByName("GTiff").Create("park.tif", side, side, 1, gdal.GDT_Float32)
    dataset.SetGeoTransform((0, 1, 0, side, 0, -1))
    dataset.GetRasterBand(1).WriteArray(heights)
    del dataset  # Closing completes the file.
    delineate_forest(s.Heights("park.tif"), name, mask="park_mask.tif")
    return 100 * verdicts.cells("park_mask.tif")[30:-30, 30:-30].mean()


def pulses(_: Path) -> Rows:
    yield "Pulses", "Crown radius", "Forest at 0.8 times", "At 1.2 times", "Reported cover / truth"
    trials = [(layout, Flight(0, layout), s.Method()) for layout in LAYOUTS]
    trials += [
        ("random, no return numbers", Flight(0, numbered=False), s.Method()),
        ("random, `CROWN_EDGE=cells`", Flight(0), s.Method(crown_edge="cells")),
    ]
    for (label, flight, method), radius in itertools.product(trials, (2.5, 5)):
        cases = list(itertools.product((1, 2, 5, 16), ("fao", "lulucf_at")))
        sparse, dense = (
            [
                cover_trials.parkland(replace(flight, pulses=density), radius, name, factor, method)
                for density, name in cases
            ]
            for factor in (0.8, 1.2)
        )
        factors = [verdict.cover_factor for verdict in dense]
        yield (
            label,
            f"{radius:g} m",
            f"{max(verdict.forest for verdict in sparse):.0f} %",
            f"{min(verdict.forest for verdict in dense):.0f} %",
            f"{np.nanmin(factors):.2f} to {np.nanmax(factors):.2f}",
        )


def thinning(data: Path) -> Rows:
    yield "Data", "`CROWN_EDGE`", "All pulses (ha)", "A half", "A quarter", "A tenth", "Spread"
    for survey, edge in itertools.product(("village", "bcts"), s.CROWN_EDGES):
        areas = cover_trials.thinned_areas(data / survey, "lulucf_de", s.Method(crown_edge=edge))
        spread = f"{cover_trials.spread(areas):.0f} %"
        yield survey, f"`{edge}`", *(f"{area:.2f}" for area in areas), spread


def shifts(data: Path) -> Rows:
    yield "Data", "Definition", "Forest (ha)", "Sensitivity range", "Shifted runs", "Flips marked"
    for survey, cell in (("village", 1), ("bocage", 2), ("bcts", 1)):
        surveys = verdicts.shifted_surveys(data / survey, cell)
        for name in ("austria", "fao", "lulucf_de"):
            trial = verdicts.shift_trial(surveys, name)
            yield (
                survey,
                f"`{name}`",
                f"{trial.forest:.2f}",
                f"{trial.least:.2f} to {trial.most:.2f}",
                f"{min(trial.shifted):.2f} to {max(trial.shifted):.2f}",
                f"{100 * trial.flips_marked.mean():.0f} %"
                if len(trial.flips_marked)
                else "no flips",
            )


def roofs(data: Path) -> Rows:
    path = data / "village" / "points.laz"
    plain = s.Points(verdicts.without_classes(path, "village.laz"), FRANCE)
    base_rasters(plain, ndsm="h.tif", echo_ratio="e.tif", buildings="b.tif")
    vegetation_mask("e.tif", ndsm="h.tif", output="v.tif")
    delineate_forest(plain, "austria", mask="austria.tif")
    delineate_forest(plain, "lulucf_de", mask="lulucf_de.tif")
    masks = [verdicts.cells(f"{name}.tif") == 1 for name in ("v", "b", "austria", "lulucf_de")]
    yield "village", "Vegetation", "Building", "Forest, `austria`", "Forest, `lulucf_de`"
    for label, truth in verdicts.village_truth(path).items():
        yield label, *(f"{100 * mask[truth].mean():.1f} %" for mask in masks)


def guessed_roofs(data: Path) -> Rows:
    path, off = data / "village" / "points.laz", s.Method(s.Surfaces(find_buildings=False))
    roof_cells = verdicts.village_truth(path)["Roof cells"]
    yield "village, nDSM alone", "Roofs in the forest, unguessed", "Guessed", "Forest, guessed"
    for label, cell, change in (
        ("1 m", 1, np.asarray),
        ("0.5 m", 0.5, np.asarray),
        ("2 m", 2, np.asarray),
        ("1 m, whole metres", 1, np.rint),
        ("1 m, maximum-filtered whole metres", 1, roof_scenes.as_swiss_model),
    ):
        base_rasters(s.Points(path, FRANCE), s.Surfaces(cell), ndsm="exact.tif")
        dataset = gdal.Translate("h.tif", "exact.tif")
        dataset.GetRasterBand(1).WriteArray(change(dataset.ReadAsArray()))
        del dataset
        shares = []
        for method in (off, s.Method()):
            found = delineate_forest("h.tif", "switzerland_act", method=method, mask="m.tif")
            mask = verdicts.moved_back("m.tif", "truth_heights.tif", (0, 0))
            shares.append(f"{100 * (mask[roof_cells] == 1).mean():.1f} %")
        yield label, *shares, f"{found.figures['FOREST_HA']:.2f} ha"


def trees(data: Path) -> Rows:
    yield (
        "Cells",
        "Method",
        "F1, vercors",
        "R of stem counts, vercors",
        "F1, chablais",
        "Height bias, chablais",
    )
    tables = sorted((data / "vercors").glob("Verc*.csv"))
    rows = [
        [path.stem, *row]
        for path in tables
        for row in list(csv.reader(path.read_text().splitlines()))[1:]
    ]
    surveyed = write_table("surveyed.csv", ("plot", "x", "y", "dbh_cm", "height_m"), rows)
    for cell in (1, 0.5):
        for name in ("vercors", "chablais"):
            base_rasters(s.Points(data / name, FRANCE), s.Surfaces(cell), ndsm=f"{name}.tif")
        for method in ("local_maxima", "log"):
            for name in ("vercors", "chablais"):
                tree_tops(f"{name}.tif", s.Tops(method), output=f"{name}.gpkg")
            many = tree_accuracy(
                "vercors.gpkg",
                surveyed,
                s.Stems(plot_radius=15),
                plots=data / "vercors" / "plots.csv",
            ).figures
            one = tree_accuracy(
                "chablais.gpkg", data / "chablais" / "trees.csv", report="trees.html"
            ).figures
            yield (
                f"{cell:g} m",
                f"`{method}`",
                f"{many['F1']:.3f}",
                f"{many['STEM_R']:.2f}",
                f"{one['F1']:.3f}",
                f"{one['HEIGHT_BIAS']:+.2f} m",
            )


def stems(data: Path) -> Rows:
    points, plots = s.Points(data / "vercors", FRANCE), data / "vercors" / "plots.csv"
    base_rasters(points, ndsm="default.tif")
    yield "Source, vercors", "Mean `trees_ha`", "Field", "Ratio", "R by plot"
    for label, source in (("`POINTS`", points), ("`NDSM` from *Base rasters*", "default.tif")):
        stand_attributes(plots, source, s.Attributes(plot_radius=15), output="stems.gpkg")
        table = open_vector(s.Layer("stems.gpkg")).table()
        found, counted = table.numbers("trees_ha"), table.numbers("stems_ha")
        ratio, r = found.mean() / counted.mean(), np.corrcoef(found, counted)[0, 1]
        yield label, f"{found.mean():.0f}", f"{counted.mean():.0f}", f"{ratio:.2f}", f"{r:.2f}"


def inventory(data: Path) -> Rows:
    points, plots = s.Points(data / "vercors", crs=FRANCE), data / "vercors" / "plots.csv"
    with plots.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    yield "Field, vercors", "R by cluster", "RMSE by cluster", "R by plot", "RMSE by plot"
    reading_once = s.Execution(work_folder=Path("work"))
    for field in ("basal_area_m2_ha", "stems_ha", "mean_dbh_cm"):
        cells, mean = [], np.mean([float(row[field]) for row in rows])
        for sample in (s.Sample(), s.Sample(cluster_field="plot")):
            found = forest_inventory(
                points, plots, field, 15, sample=sample, execution=reading_once
            ).figures
            cells += [f"{found['LOO_R']:.2f}", f"{found['LOO_RMSE'] / mean * 100:.0f} %"]
        yield f"`{field}`", *cells


def intervals(data: Path) -> Rows:
    """Each cluster in turn has no part in the fit, and its plots are valued as stands."""
    points, plots = s.Points(data / "vercors", crs=FRANCE), data / "vercors" / "plots.csv"
    with plots.open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    clusters = [row["plot"].rpartition("-")[0] for row in rows]
    reading_once = s.Execution(work_folder=Path("work"))
    yield "Field, vercors", "Plots within their interval", "Clusters within theirs"
    for field in ("basal_area_m2_ha", "stems_ha"):
        held = []
        for cluster in sorted(set(clusters)):
            table = np.array([[row["x"], row["y"], row[field]] for row in rows], float)
            own = np.array(clusters) == cluster
            np.savetxt("others.csv", table[~own], "%.2f", ",", header="x,y,value", comments="")
            stands = _discs_and_their_union(Path("stands.csv"), table[own, :2], 15)
            forest_inventory(
                points,
                "others.csv",
                "value",
                15,
                stands=stands,
                stand_values="values.gpkg",
                execution=reading_once,
            )
            found = open_vector(s.Layer("values.gpkg")).table()
            truth = np.append(table[own, 2], table[own, 2].mean())
            held.append((found.numbers("low_95") <= truth) & (truth <= found.numbers("high_95")))
        parts = np.array(held)[:, :-1], np.array(held)[:, -1]
        yield f"`{field}`", *(f"{part.sum()} of {part.size}" for part in parts)


def _discs_and_their_union(path: Path, centres: Array, radius: float) -> Path:
    discs = [Point(x, y).buffer(radius) for x, y in centres]
    lines = [f'{n},"{shape.wkt}"' for n, shape in enumerate([*discs, MultiPolygon(discs)])]
    path.write_text("\n".join(["number,WKT", *lines]), encoding="utf-8")
    layer = path.with_suffix(".gpkg")
    layer.unlink(missing_ok=True)
    gdal.VectorTranslate(str(layer), str(path), dstSRS=FRANCE, reproject=False)
    return layer


def volume(data: Path) -> Rows:
    """Uses the heights and tops that `trees` left."""
    options = ["X_POSSIBLE_NAMES=x", "Y_POSSIBLE_NAMES=y"]
    centres = gdal.OpenEx(str(data / "vercors" / "plots.csv"), gdal.OF_VECTOR, open_options=options)
    gdal.VectorTranslate("centres.gpkg", centres, dstSRS=FRANCE, reproject=False)
    stand_attributes(
        "centres.gpkg",
        "vercors.tif",
        s.Attributes(plot_radius=15),
        trees="vercors.gpkg",
        output="plots.gpkg",
    )
    yield "Predictors of basal area, vercors", "R", "Leave-one-out R", "Leave-one-out RMSE"
    for predictors in (
        ["vol_int_ha"],
        list(s.DEFAULT_PREDICTORS),
        ["vol_int_ha", "trees_ha"],
        ["cover*vol_int_ha", "h_upper*cover"],
        ["cover*vol_int_ha", "h_std", "h_std*h_std"],
    ):
        found = volume_model(
            "plots.gpkg", "basal_area_m2_ha", predictors, report="volume.html"
        ).figures
        yield (
            f"`{', '.join(predictors)}`",
            f"{found['R']:.2f}",
            f"{found['LOO_R']:.2f}",
            f"{found['LOO_RMSE']:.1f} m²/ha",
        )


def terrain(data: Path) -> Rows:
    """Withholds a tenth of the ground returns."""
    for name in ("chablais", "bcts"):
        Path(name).mkdir()
        checks = []
        for path in sorted((data / name).glob("*.laz")):
            las = laspy.read(path)
            withheld = (np.array(las.classification) == 2) & (
                np.random.default_rng(0).random(len(las)) < 0.1
            )
            checks += np.column_stack([las.x, las.y, las.z])[withheld].round(2).tolist()
            las.points = las.points[~withheld]
            las.write(Path(name) / path.name)
            las.classification[:] = 1
            Path(f"raw_{name}").mkdir(exist_ok=True)
            las.write(Path(f"raw_{name}") / path.name)
        write_table(f"{name}.csv", "xyz", checks)
    yield "Method", "Bias, chablais", "RMSE, chablais", "Bias, bcts", "RMSE, bcts"
    for method, prefix in (*((m, "") for m in s.TERRAIN_METHODS), ("multilevel", "raw_")):
        row = [f"`{method}`" + ", all classes erased" * bool(prefix)]
        for name in ("chablais", "bcts"):
            terrain_model(s.Points(prefix + name), method, 1, output="dtm.tif")
            found = terrain_accuracy(
                "dtm.tif", f"{name}.csv", report=f"terrain_{prefix}{name}.html"
            ).figures
            row += [f"{100 * found['MEAN']:+.1f} cm", f"{100 * found['RMSE']:.1f} cm"]
        yield row


def raw_terrain(data: Path) -> Rows:
    yield "Ground", *(f"Bias and RMSE, {name}" for name in ("bcts", "chablais", "steep"))
    rows: dict[bool, list[str]] = {True: [], False: []}
    for name in ("bcts", "chablais", "steep"):
        Path(f"erased_{name}").mkdir()
        for path in (data / name).glob("*.laz"):
            las = laspy.read(path)
            las.classification[:] = 0
            las.write(Path(f"erased_{name}") / path.name)
        terrain_model(s.Points(data / name), cell_size=1, output="producer.tif")
        for refine, row in rows.items():
            points = s.Points(f"erased_{name}", refine_ground=refine)
            terrain_model(points, cell_size=1, output=f"{name}_{refine}.tif")
            found = terrain_accuracy(f"{name}_{refine}.tif", "producer.tif").figures
            row.append(f"{found['MEAN']:+.2f} m, {found['RMSE']:.2f} m")
    yield "Default", *rows[True]
    yield "`REFINE_GROUND=false`", *rows[False]


def ground(data: Path) -> Rows:
    errors = {}
    for path in sorted((data / "isprs").glob("*.laz")):
        las = laspy.read(path)
        truth = np.array(las.classification) == 2
        las.classification[:] = 0
        las.write(path.name)
        classify_ground(s.Points(path.name), output="ground")
        errors[path.stem[4:]] = 100 * np.mean(
            (laspy.read(f"ground/{path.name}").classification == 2) != truth
        )
    yield "Sample", *errors, "Mean"
    yield (
        "Total error (%)",
        *(f"{e:.1f}" for e in errors.values()),
        f"**{np.mean(list(errors.values())):.2f}**",
    )


def stands(data: Path) -> Rows:
    metrics = str(data / "rmf" / "metrics.tif")
    gdal.VectorTranslate(
        "inventory.gpkg", str(data / "rmf" / "stands.gpkg"), where="POLYTYPE = 'FOR'"
    )
    mask = write_like("for.tif", np.zeros((1, 1)), metrics)
    dataset = gdal.Open(mask, gdal.GA_Update)
    dataset.GetRasterBand(1).Fill(0)
    gdal.Rasterize(dataset, "inventory.gpkg", burnValues=[1])
    del dataset
    base_rasters(s.Points("survey"), ndsm="demo_heights.tif")
    truth = write_like("stands.tif", demo_survey.truth()["stands"], "demo.tif")
    yield (
        "Stands",
        "Count, rmf",
        "Adjusted R² by band, rmf",
        "Mean",
        "Border within 2 m and 4 m, **generated**",
    )
    for method in ("inventory", *s.STAND_METHODS):
        border = ""
        if method != "inventory":
            segment_stands(
                s.Segmentation(method, mean_area=70_000),
                features=metrics,
                mask=mask,
                output=f"{method}.gpkg",
            )
            segment_stands(
                s.Segmentation(method), ndsm="demo_heights.tif", mask="demo.tif", output="demo.gpkg"
            )
            lines = boundary_accuracy(
                "demo.gpkg", truth, s.Buffers(inner_only=True), report="borders.html"
            ).figures
            border = f"{lines['CORRECT_NEAR']:.0f} %, {lines['CORRECT_FAR']:.0f} %"
        found = stand_quality(f"{method}.gpkg", metrics, report="stands.html").figures
        bands = ", ".join(f"{value:.2f}" for value in json.loads(found["BY_VARIABLE"]).values())
        yield (
            "The inventory's own" if not border else f"`{method}`",
            str(found["STAND_COUNT"]),
            bands,
            f"{found['ADJUSTED_R2']:.3f}",
            border,
        )


def main(data: Path, only: Sequence[str]) -> None:
    logging.disable(logging.WARNING)
    folder, page = ROOT / "build" / "accuracy", PAGE.read_text(encoding="utf-8")
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    os.chdir(folder)
    for measure in (
        forest,
        review,
        area,
        parkland,
        pulses,
        thinning,
        shifts,
        roofs,
        guessed_roofs,
        trees,
        stems,
        inventory,
        intervals,
        volume,
        terrain,
        raw_terrain,
        ground,
        stands,
    ):
        if only and measure.__name__ not in only:
            continue
        header, *rows = measure(data)
        table = "".join(
            f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows)
        )
        print(table, flush=True)
        mark = f"<!-- {measure.__name__} -->\n"
        page = re.sub(rf"{mark}(\|.*\n)*", mark + table, page)
    PAGE.write_text(page, encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) < 2 or not (Path(sys.argv[1]) / "vercors").is_dir():
        sys.exit(__doc__)
    main(Path(sys.argv[1]).resolve(), sys.argv[2:])

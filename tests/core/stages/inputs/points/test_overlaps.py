"""Surveys of several years on the same land, and files or strips whose heights disagree."""

import datetime
import json
from pathlib import Path

import laspy
import numpy as np
import pytest
from osgeo import osr
from support import EPSG, SOUTH, WEST, Log, square, write_layer

from forestline.core.errors import ForestlineError
from forestline.core.io.points.index_dates import date_fields, date_in
from forestline.core.settings import Execution, Points
from forestline.core.stages.inputs.points.survey import read_survey
from forestline.core.stages.run import running

X, Y, Z, CLASS, TIME, STRIP = range(6)
WEEK_TIME = 300_000.0


def gps(year, month=6):
    return (datetime.date(year, month, 15) - datetime.date(1980, 1, 6)).days * 86_400 - 1e9


def flight(time, seed, west=0, east=100, felled=False, slope=0.1, strip=1):
    """Return a forest of 15 to 20 m on a slope, perhaps with 70 m by 70 m felled."""
    rng = np.random.default_rng(seed)
    x, y = rng.uniform((west, 0), (east, 80), (round(160 * (east - west)), 2)).round(2).T
    is_tree = (rng.random(len(x)) < 0.6) & ~(felled & (abs(x - 50) < 35) & (abs(y - 40) < 35))
    z = 300 + slope * x + np.sin(y / 9) + is_tree * rng.uniform(15, 20, len(x))
    return np.column_stack([x, y, z, 2 - is_tree, time + x, 0 * x + strip])


def write(name, *flights):
    rows = np.vstack(flights)
    header = laspy.LasHeader(version="1.4", point_format=6)
    header.scales, header.offsets = np.full(3, 0.01), np.array([WEST, SOUTH, 0])
    crs = osr.SpatialReference()
    crs.ImportFromEPSG(EPSG)
    header.vlrs.append(laspy.vlrs.known.WktCoordinateSystemVlr(crs.ExportToWkt()))
    header.creation_date = datetime.date(2025, 3, 1)
    las = laspy.LasData(header)
    las.x, las.y, las.z = rows[:, X] + WEST, rows[:, Y] + SOUTH, rows[:, Z]
    las.classification, las.gps_time = rows[:, CLASS].astype(np.uint8), rows[:, TIME]
    las.point_source_id = rows[:, STRIP].astype(np.uint16)
    las.write(name)
    return name


def read(*files, **options):
    """Return the places of the returns that are kept, the warnings, and the note on the years."""
    with running("test", Execution(feedback=Log())) as run:
        run.plan()
        survey = read_survey(run, Points(list(files), **options))
        kept = survey.cloud.spool.read(survey.bounds, False)
    places = zip((kept["x"] - 1000 * WEST).tolist(), (kept["y"] - 1000 * SOUTH).tolist())
    return set(places), " ".join(run.warnings), " ".join(run.evidence.years)


def places(*flights):
    return set(map(tuple, (np.vstack(flights)[:, :2] * 1000).round().astype(int).tolist()))


@pytest.mark.parametrize("in_one_file", [False, True])
def test_the_newest_of_three_years_wins_and_older_land_is_kept(in_one_file):
    old, middle, new = (flight(gps(y), y, east=e) for y, e in ((2008, 100), (2016, 70), (2024, 35)))
    files = [write(f"{n}.laz", rows) for n, rows in enumerate((middle, new, old))]
    files = [write("all.laz", middle, new, old)] if in_one_file else files
    kept, warnings, note = read(*files)
    assert places(new, middle[middle[:, X] > 36], old[old[:, X] > 71]) <= kept
    assert not kept & places(middle[middle[:, X] < 34], old[old[:, X] < 69]) - places(
        new, middle[middle[:, X] >= 34]
    )
    assert "2024 on 0.28 ha, 2016 on 0.28 ha, 2008 on 0.24 ha" in note
    assert not warnings
    part, _, _ = read(*files[::-1], extent=(WEST + 35.5, SOUTH + 3, WEST + 72, SOUTH + 50))
    assert part == {(x, y) for x, y in kept if 35_500 <= x < 72_000 and 3000 <= y < 50_000}


def test_flights_within_a_year_are_one_survey():
    first, second = flight(gps(2020, 4), 1), flight(gps(2021, 3), 2)
    assert read(write("a.laz", first), write("b.laz", second)) == (places(first, second), "", "")


@pytest.mark.parametrize("stray", [0, gps(1999), gps(2035), np.nan, 1e300])
def test_stray_times_go_with_their_survey(stray):
    old, new = flight(gps(2015), 1), flight(gps(2024), 2)
    old[::200, TIME] = new[::200, TIME] = stray
    assert read(write("old.laz", old)) == (places(old), "", "")
    assert read("old.laz", write("new.laz", new))[0] == places(new)


def test_undated_canopies_that_disagree_get_a_warning():
    old, new = flight(WEEK_TIME, 1), flight(WEEK_TIME, 2, felled=True, strip=2)
    assert (
        "canopies of new.laz and old.laz" in read(write("old.laz", old), write("new.laz", new))[1]
    )
    assert "canopies of strip 1 of both.laz" in read(write("both.laz", old, new))[1]
    assert not read("old.laz", write("same.laz", flight(WEEK_TIME, 3)))[1]


def test_an_index_dates_its_files_unless_by_the_day_they_were_written():
    new = flight(WEEK_TIME, 2, felled=True)
    names = [write("old.laz", flight(WEEK_TIME, 1)), write("new.laz", new)]
    boxes = [square(0, 0, 100, 80)] * 2
    layer = write_layer("tiles.gpkg", boxes, file=names, updated=[2025, 2024], year=[2022, 2023])
    assert read(tile_index=layer)[0] == places(new)
    for first_date, is_used in (("2015-05-01", True), ("2025-03-01", False)):
        items = [
            {"properties": {"datetime": f"{date}T00:00:00Z"}, "assets": {"data": {"href": name}}}
            for name, date in zip(names, (first_date, "2020-05-01"))
        ]
        Path("tiles.vpc").write_text(json.dumps({"features": items}))
        kept, warnings, _ = read("tiles.vpc")
        assert (kept == places(new), "no date tells" in warnings) == (is_used, not is_used)


def test_dates_as_indexes_write_them():
    for value in ("2019-04-23T10:00:00Z", "2019/04/23", 20190423, "23.04.2019"):
        assert date_in(value) == datetime.date(2019, 4, 23)
    assert [date_in(value) for value in (None, "", 123456789, "1970-01-01")] == [None] * 4
    assert date_fields(["url", "date", "date_published", "acquired"]) == [3, 1]


@pytest.mark.parametrize("is_classified", [True, False])
@pytest.mark.parametrize("overlap", [0, 30])
def test_files_are_compared_where_they_overlap_or_meet_on_steep_ground(overlap, is_classified):
    def lifted(metres, scale=1):
        west = flight(gps(2020), 1, east=50 + overlap, slope=0.9)
        east = flight(gps(2020), 2, west=50, slope=0.9)
        east[:, Z] = east[:, Z] * scale + metres
        if not is_classified:
            west[:, CLASS] = east[:, CLASS] = 1
        return read(write("west.laz", west), write("east.laz", east))[1]

    assert not lifted(0) + lifted(0.3)
    assert "east.laz lies 2 m above that of west.laz" in lifted(2)
    with pytest.raises(ForestlineError, match=r"west\.laz lies 47 m above that of east\.laz"):
        lifted(-47)
    with pytest.raises(ForestlineError, match="datum or unit"):
        lifted(0, scale=1 / 0.3048)


def test_a_strip_that_is_too_low_is_named():
    strips = [flight(gps(2020), n, 25 * n, 25 * n + 50, strip=n + 7) for n in range(3)]
    strips[0][:, Z] -= 0.7
    assert "strip 8 of a.laz lies 0.7 m above that of strip 7" in read(write("a.laz", *strips))[1]


@pytest.mark.parametrize("is_classified", [True, False])
def test_the_ground_and_the_rest_in_two_files_do_not_disagree(is_classified):
    rows = flight(WEEK_TIME, 1)
    is_ground = rows[:, CLASS] == 2
    rows[:, CLASS] = rows[:, CLASS] if is_classified else 1
    assert not read(write("ground.laz", rows[is_ground]), write("rest.laz", rows[~is_ground]))[1]

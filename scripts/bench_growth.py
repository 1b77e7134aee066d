"""Time inputs that are large in an awkward way: one polygon for all, and empty rows."""

from __future__ import annotations

import multiprocessing
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np
from bench_inputs import write_mask
from demo_survey import Array
from osgeo import gdal, ogr, osr

Case = tuple[str, str, dict[str, object]]  # A name, a tool and its values.

_CORNER, _SIDE, _GAPS_A_SIDE = np.array([500_000, 5_297_500]), 2500, 100
_EMPTY_ROWS = 1_000_000
_OFFICE, _OASIS = "http://schemas.openxmlformats.org", "urn:oasis:names:tc:opendocument:xmlns"


def _polygon(rings: Sequence[Array]) -> ogr.Geometry:
    closed = [np.vstack([ring, ring[0]]) + _CORNER for ring in rings]
    members = b"".join(np.uint32(len(ring)).tobytes() + ring.tobytes() for ring in closed)
    header = b"\x01" + np.array([ogr.wkbPolygon, len(rings)], "<u4").tobytes()
    return ogr.CreateGeometryFromWkb(header + members)


def _write(path: Path, shapes: Sequence[ogr.Geometry]) -> Path:
    reference = osr.SpatialReference()
    reference.ImportFromEPSG(25832)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    layer = dataset.CreateLayer(path.stem, reference, shapes[0].GetGeometryType())
    layer.CreateField(ogr.FieldDefn("verdict", ogr.OFTString))
    layer.StartTransaction()
    for shape in shapes:
        feature = ogr.Feature(layer.GetLayerDefn())
        feature.SetGeometry(shape)
        feature.SetField(0, "forest")
        layer.CreateFeature(feature)
    layer.CommitTransaction()
    return path


def write_land(out: Path) -> dict[str, Path]:
    """Write 6.25 km² with 10,000 gaps of 40 vertices, and the gaps alone: whole and in pieces."""
    rng, step = np.random.default_rng(0), _SIDE / _GAPS_A_SIDE
    turn = np.linspace(0, 2 * np.pi, 40, endpoint=False)
    circle = np.column_stack([np.cos(turn), np.sin(turn)])
    square = np.array([[0.0, 0], [1, 0], [1, 1], [0, 1]])
    corners = step * np.array(list(np.ndindex(_GAPS_A_SIDE, _GAPS_A_SIDE)))
    gaps = [corner + step / 2 + circle * rng.uniform(7, 8, (len(turn), 1)) for corner in corners]
    sides = zip(square, np.roll(square, -1, axis=0))
    shell = _SIDE * np.vstack([np.linspace(*ends, 5000, endpoint=False) for ends in sides])
    pieces = [_polygon([corner + step * square, gap]) for corner, gap in zip(corners, gaps)]
    islands, together = [_polygon([gap]) for gap in gaps], ogr.Geometry(ogr.wkbMultiPolygon)
    for island in islands:
        together.AddGeometry(island)
    layers = {
        "in pieces": pieces,
        "as one polygon": [_polygon([shell, *gaps])],
        "as one invalid polygon": [_polygon([shell, *gaps, gaps[0] + 1])],
        "as islands": islands,
        "as one multipolygon": [together],
    }
    return {
        name: _write(out / f"land_{n}.gpkg", own) for n, (name, own) in enumerate(layers.items())
    }


def _write_heights(out: Path) -> Path:
    mask, path = write_mask(out / "woods.tif", 30), out / "woods_ndsm.tif"
    window, heights = [0, 0, _SIDE, _SIDE], [[0, 1, 0, 20]]
    gdal.Translate(
        str(path), str(mask), srcWin=window, scaleParams=heights, outputType=gdal.GDT_Float32
    ).FlushCache()
    return path


def polygon_cases(out: Path) -> Iterator[Case]:
    """One polygon must take at most 1.3 times as long as the same land in pieces."""
    layers = write_land(out)
    given: dict[str, object] = {"NDSM": _write_heights(out), "MASK": out / "m.tif"}
    given |= {"FIND_BUILDINGS": "false", "OUTPUT": out / "forest.gpkg"}
    for parameter in ("EXCLUDE", "FOOTPRINTS"):
        for name, path in layers.items():
            yield f"polygons, {parameter} {name}", "delineateforest", given | {parameter: path}


def _xlsx_parts(rows: Sequence[Sequence[object]]) -> dict[str, str]:
    def cell(value: object) -> str:
        return f'<c t="inlineStr"><is><t>{value}</t></is></c>'

    main, links = (
        f"{_OFFICE}/spreadsheetml/2006/main",
        f"{_OFFICE}/officeDocument/2006/relationships",
    )
    empty = '<row r="{0}" spans="1:5">' + "".join(f'<c r="{c}{{0}}" s="1"/>' for c in "ABCDE")
    data = [f'<row r="{n}">{"".join(map(cell, row))}</row>' for n, row in enumerate(rows, 1)]
    data += [empty.format(len(rows) + 1 + n) + "</row>" for n in range(_EMPTY_ROWS)]
    kind = "application/vnd.openxmlformats-officedocument.spreadsheetml.worksheet+xml"
    sheet, sheets = "worksheets/sheet1.xml", '<sheets><sheet name="trees" r:id="r1"/></sheets>'
    link = f'<Relationship Id="r1" Type="{links}/worksheet" Target="{sheet}"/>'
    override, body = f'<Override PartName="/xl/{sheet}" ContentType="{kind}"/>', "".join(data)
    return {
        "[Content_Types].xml": f"<Types>{override}</Types>",
        "xl/workbook.xml": f'<workbook xmlns:r="{links}">{sheets}</workbook>',
        "xl/_rels/workbook.xml.rels": f"<Relationships>{link}</Relationships>",
        f"xl/{sheet}": f'<worksheet xmlns="{main}"><sheetData>{body}</sheetData></worksheet>',
    }


def _ods_parts(rows: Sequence[Sequence[object]]) -> dict[str, str]:
    def cell(value: object) -> str:
        text = f"<text:p>{value}</text:p>"
        return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'

    row = "<table:table-row>{}</table:table-row>"
    data = "".join(row.format("".join(map(cell, own))) for own in rows)
    data += row.format('<table:table-cell table:style-name="ce1"/>' * 5) * _EMPTY_ROWS
    spaces = " ".join(f'xmlns:{name}="{_OASIS}:{name}:1.0"' for name in ("office", "table", "text"))
    table = f'<table:table table:name="trees">{data}</table:table>'
    body = f"<office:body><office:spreadsheet>{table}</office:spreadsheet></office:body>"
    return {
        "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
        "content.xml": f"<office:document-content {spaces}>{body}</office:document-content>",
    }


def write_workbook(path: Path) -> None:
    """Write a hundred trees, and then a million empty rows with five styled cells each."""
    rows = [("x", "y", "height"), *((500_000 + 9 * n, 5_299_000 + n % 7, 20) for n in range(100))]
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        for name, content in (_ods_parts if path.suffix == ".ods" else _xlsx_parts)(rows).items():
            book.writestr(name, content)


def workbook_cases(out: Path) -> Iterator[Case]:
    """Each must take under 10 s and 300 MiB."""
    for ending in ("xlsx", "ods"):
        # In a process of its own, since a child's peak memory counts from its parent's.
        writer = multiprocessing.Process(target=write_workbook, args=[path := out / f"t.{ending}"])
        writer.start()
        writer.join()
        yield f"workbook, {ending}", "treeaccuracy", {"TREES": path, "REFERENCE": path}

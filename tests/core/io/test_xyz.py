"""Lines of x, y and z, however they are written."""

import contextlib
import gzip
import random
from pathlib import Path

import numpy as np
import pytest

from forestline.core.errors import ForestlineError
from forestline.core.io.points.text.las_copy import write_las
from forestline.core.io.points.text.recognition import content_of
from forestline.core.io.xyz import reader

POINTS = (np.random.default_rng(0).uniform(0, 50, (120, 3)) + np.array([563e3, 6449e3, -5])).round(
    2
)


def text(form="{x} {y} {z}", header=""):
    rows = (
        form.format(x=x, y=y, z=z, n=n + 100_000) for n, (x, y, z) in enumerate(POINTS.tolist())
    )
    return header + "\n".join(rows) + "\n"


def read(content):
    Path("a.xyz").write_bytes(content if isinstance(content, bytes) else content.encode())
    parts = reader.read_xyz(Path("a.xyz"))
    return np.vstack([np.empty((0, 3)), *(np.column_stack([p[a] for a in "xyz"]) for p in parts)])


FORMS = {
    "aligned": text("  {x:12.2f} {y:12.2f}\t{z:8.2f} "),
    "tabs": text("{x}\t{y}\t\t{z}"),
    "commas": text("{x}, {y}, {z},", "X,Y,Z,\n"),
    "decimal commas": text("{x};{y};{z}").replace(".", ","),
    "decimal commas and blanks": text().replace(".", ","),
    "quoted": text('"{x}","{y}","{z}"').replace(".", ","),
    "exponents": text("{x:.9e}|{y:.9e}|{z:.9e}"),
    "UTF-16": text("{x}\t{y}\t{z}", "x\ty\tz\n").replace("\n", "\r\n").encode("utf-16"),
    "BOM and CR": text().replace("\n", "\r").encode("utf-8-sig"),
    "gzip": gzip.compress(text().encode()),
    "comments": text("{x} {y} {z}\n\n# 1 2", "Survey of 2009\n// strip 1 2 3\n"),
    "named": text("{z};{n};{y};{x}", "Höhe [m];Nr;Hochwert;Rechtswert\n").encode("cp1252"),
    "named in a comment": text("{y} {x} {z}", "//Y X Z\n"),
    "an id first": text("{n} {x} {y} {z} 17"),
    "a time first": text("{n}.25 {x} {y} {z}"),
    "PTS": text("{x} {y} {z} -310 12 12 12", "120\n"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_points(form, monkeypatch):
    monkeypatch.setattr(reader, "BLOCK_SIZE", 500)
    assert np.array_equal(read(FORMS[form]), POINTS)


@pytest.mark.parametrize(
    "content",
    [
        text("{x},{y},{z}").replace(".", ","),
        text("{x} {y} 17 {z}"),
        text("{x:,} {y:,} {z}"),
        text("{x:,} {y:,} {z}").replace(",", " "),
    ],
    ids=["commas for both", "intensity before z", "thousands", "thousands by blanks"],
)
def test_columns_in_doubt_are_refused(content):
    with pytest.raises(ForestlineError, match="x, y and z"):
        read(content)


@pytest.mark.parametrize("line", [2, 77, 121])
@pytest.mark.parametrize("bad", ["1.5 2.5", "1.5 2.5 3 4", "1.5 2.5 x", "1 2 1_0", "1.5 2.5 1,234"])
def test_a_bad_line_is_named(line, bad, monkeypatch):
    monkeypatch.setattr(reader, "BLOCK_SIZE", 500)
    lines = text(header="x y z\n").split("\n")
    lines[line - 1] = bad
    with pytest.raises(ForestlineError, match=rf"a\.xyz: line {line} \('{bad}'\)"):
        read("\n".join(lines))


def test_a_row_of_totals_is_no_point():
    with pytest.raises(ForestlineError, match="line 122"):
        read(text("{n},{x},{y},{z}", "id,x,y,z\n") + "Total,67563000.5,773883000.5,2400.5\n")


def test_damage_gives_only_clear_errors():
    chance = random.Random(0)
    forms = [form if isinstance(form, bytes) else form.encode() for form in FORMS.values()]
    pieces = [b"", b"\0", b"\n", b'"', b",", b";", b" ", b"-", b"e999", b"nan", b"\xff", b"#", b"9"]
    for _ in range(200):
        content = bytearray(chance.choice(forms)[: chance.choice([None, 40, 400])])
        for _ in range(chance.randint(1, 3)):
            place = chance.randrange(len(content))
            content[place : place + chance.randint(0, 3)] = chance.choice(pieces)
        Path("a.txt").write_bytes(content)
        with contextlib.suppress(ForestlineError):
            content_of(Path("a.txt"))
            write_las(Path("a.txt"), Path("a.las"), 1)

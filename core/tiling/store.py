"""What a tiled stage left on disk, read back by any window."""

from __future__ import annotations

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

import numpy as np

from ..arrays import NO_DATA, Array, Columns, concatenate, select
from ..errors import ForestlineError
from ..grid import Grid, TileKey
from ..text import tr
from . import arrayfile

MAX_WINDOW_CELLS = 10**8


class Raster(Protocol):
    def read(self, window: Grid) -> Array:
        """Return the window's cells, with the no-data value wherever it reaches past the data."""


def tile_name(key: TileKey) -> str:
    return f"{key[0]}_{key[1]}"


@dataclass(frozen=True)
class Tiles:
    """One file of named arrays for each tile: rasters, table columns or both."""

    folder: Path
    grid: Grid
    size: int
    keys: frozenset[TileKey]
    trimmed: dict[TileKey, Grid] = field(default_factory=dict, hash=False)

    def __iter__(self) -> Iterator[TileKey]:
        return iter(sorted(self.keys))

    def window(self, key: TileKey) -> Grid:
        return self.trimmed.get(key) or self.grid.tile(key, self.size)

    def key_of(self, tile: Grid) -> TileKey:
        return tile.row // self.size, tile.col // self.size

    def path(self, key: TileKey) -> Path:
        return self.folder / tile_name(key)

    def load(self, key: TileKey, *names: str) -> Columns:
        return arrayfile.load(self.path(key), *names)

    def gather(self, *names: str) -> Columns:
        """Join these arrays from all tiles. For summaries, never for cells or points."""
        return concatenate(self.load(key, *names) for key in self)

    def total(self, name: str) -> Array:
        values = np.array([self.load(key, name)[name] for key in self])
        return values.sum(axis=0, dtype=np.int64 if values.dtype.kind == "i" else None)

    def touching(self, window: Grid) -> list[TileKey]:
        keys = (key for key in window.clip(self.grid).tile_keys(self.size) if key in self.keys)
        return [key for key in keys if self.trimmed.get(key, window).clip(window).size]

    def tile_rows(self) -> Iterator[list[TileKey]]:
        return (list(keys) for _, keys in itertools.groupby(self, lambda key: key[0]))

    def floats(self, name: str, dtype: str = "float32") -> StoredRaster:
        return StoredRaster(self, name, dtype, np.nan)

    def mask(self, name: str) -> StoredRaster:
        return StoredRaster(self, name, "uint8", NO_DATA)

    def flags(self, name: str) -> StoredRaster:
        return StoredRaster(self, name, "bool", False)

    def integers(self, name: str, dtype: str = "int32") -> StoredRaster:
        return StoredRaster(self, name, dtype, 0)


@dataclass(frozen=True)
class StoredRaster:
    tiles: Tiles
    name: str
    dtype: str
    fill: float

    def read(self, window: Grid) -> Array:
        if window.size > MAX_WINDOW_CELLS:
            raise ForestlineError(
                tr(
                    "A width or distance in the settings is too large for cells of {cell:g} m. "
                    "Choose a smaller one, or resample to larger cells.",
                    cell=window.cell,
                )
            )
        values = np.full(window.shape, self.fill, self.dtype)
        for key in self.tiles.touching(window):
            tile = self.tiles.window(key)
            shared = tile.clip(window)
            rows, cols = tile.slices(shared)
            with arrayfile.ArrayFile(self.tiles.path(key)) as file:
                values[window.slices(shared)] = file.read(self.name, rows)[:, cols]
        return values


@dataclass(frozen=True)
class StoredTable:
    """Rows with a position in columns `x` and `y`, each kept in the tile that holds it."""

    tiles: Tiles
    names: tuple[str, ...]

    def read(self, window: Grid) -> Columns:
        """Return the rows inside the window, from north to south and then west to east."""
        return _by_position(self.read_unsorted(window))

    def read_unsorted(self, window: Grid) -> Columns:
        """Return them in an order that depends on the tiles."""
        return self._read(self.tiles.touching(window), window)

    def batches(self) -> Iterator[Columns]:
        """Yield all rows, in the same order whatever the tile size."""
        return (_by_position(self._read(keys, self.tiles.grid)) for keys in self.tiles.tile_rows())

    def _read(self, keys: list[TileKey], window: Grid) -> Columns:
        table = concatenate(self._inside(key, window) for key in keys)
        return table or {name: np.empty(0) for name in self.names}

    def _inside(self, key: TileKey, window: Grid) -> Columns:
        with arrayfile.ArrayFile(self.tiles.path(key)) as file:
            rows = np.flatnonzero(window.contains(file.read("x"), file.read("y")))
            # Of a neighbouring tile, often only the first or the last rows are wanted.
            span = slice(rows[0], rows[-1] + 1) if len(rows) else slice(0)
            table = {name: file.read(name, span) for name in self.names}
        return table if len(rows) == len(table["x"]) else select(table, rows - rows[0])


def _by_position(table: Columns) -> Columns:
    return select(table, np.lexsort((table["x"], -table["y"])))

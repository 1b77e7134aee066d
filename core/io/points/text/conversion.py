"""All that a run must know of formats other than LAS: which files to convert, and how."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from .... import classes
from ....errors import ForestlineError, file_error, some_of
from ....text import tr
from ...virtual_files import Readable, size_of
from ...xyz.layout import layout_of
from ..headers import decoding
from ..las_format import SIGNATURE
from .las_copy import write_las
from .pulses import Part, number_returns
from .recognition import is_grid, is_named_as_text
from .roles import Role, role_of

_GROWTH, _GROWTH_IF_PACKED = 1.5, 6  # From the size of a text to that of its LAS.


@dataclass(frozen=True)
class Conversion:
    """`files` are converted together: the first and last returns of a tile, or just one file."""

    files: tuple[Readable, ...]
    codes: tuple[int, ...]

    @property
    def size(self) -> int:
        """Estimate the bytes that will be written."""
        growths = (_GROWTH_IF_PACKED if f.name.endswith(".gz") else _GROWTH for f in self.files)
        return int(sum(size_of(file) * growth for file, growth in zip(self.files, growths)))

    def write(self, targets: Sequence[Path]) -> None:
        parts = []
        for file, target, code in zip(self.files, targets, self.codes):
            if (layout := layout_of(file)) and is_grid(layout):
                raise grid_error(file)
            parts.append(Part(target, write_las(file, target, code), _role(file).is_first))
        if len(parts) > 1:
            number_returns(parts)


def _role(file: Readable) -> Role:
    return role_of(str(file))


def grid_error(file: Readable) -> ForestlineError:
    return file_error(
        file,
        tr("it is a regular grid of heights, not a point cloud"),
        tr(
            "Give it as a raster: canopy heights as NDSM, or a surface and a terrain to "
            "'Height model'"
        ),
    )


def _needs_conversion(file: Readable) -> bool:
    if not is_named_as_text(file.name):
        return False
    with decoding(file), file.open("rb") as opened:
        return opened.read(len(SIGNATURE)) != SIGNATURE


def conversions(files: Sequence[Readable]) -> list[Conversion]:
    """A name makes points ground only beside other files: alone, it may be that of a place."""
    roles = {file: _role(file) for file in files if _needs_conversion(file)}
    has_others = not all(role.is_ground for role in roles.values())
    tiles = defaultdict(list)
    for file, role in roles.items():
        tiles[role.tile if role.is_first or role.is_last or role.is_ground else file].append(file)
    groups: list[list[Readable]] = []
    for tile in tiles.values():
        is_pair = any(roles[f].is_first for f in tile) and any(roles[f].is_last for f in tile)
        groups += [tile] if is_pair else [[file] for file in tile]
    codes = {
        file: classes.GROUND if role.is_ground and has_others else classes.UNCLASSIFIED
        for file, role in roles.items()
    }
    return [Conversion(tuple(group), tuple(codes[file] for file in group)) for group in groups]


def notes(planned: Sequence[Conversion]) -> list[str]:
    """Say what was concluded from the names."""
    paired = [file.name for each in planned if len(each.files) > 1 for file in each.files]
    ground = [
        file.name
        for each in planned
        for file, code in zip(each.files, each.codes)
        if code == classes.GROUND
    ]
    found = []
    if paired:
        found.append(
            tr("{names}: taken as first and last returns, by their names.", names=some_of(paired))
        )
    if ground:
        found.append(tr("{names}: taken as ground, by the name.", names=some_of(ground)))
    return found


def doubts(planned: Sequence[Conversion]) -> list[str]:
    roles = {file: _role(file) for each in planned for file in each.files}
    if not roles or not all(role.is_last or role.is_ground for role in roles.values()):
        return []
    return [
        tr(
            "{names}: by the name, only last returns or ground. Without the first returns, trees "
            "are missed or too low. Add their files.",
            names=some_of([file.name for file in roles]),
        )
    ]


def las_name(file: Readable) -> str:
    """Return the name of a file's classified copy."""
    if not is_named_as_text(file.name):
        return file.name
    name = Path(file.name[: -len(".gz")] if file.name.lower().endswith(".gz") else file.name)
    says_role = any(role_of(name.suffix)[:3])
    return f"{name if says_role else name.stem}.laz"

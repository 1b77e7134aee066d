"""Which of an item's assets hold its points, where they are, and in which CRS."""

from __future__ import annotations

from pathlib import PurePosixPath
from typing import Any

from ....secrets import is_address, shown_address

_CLOUD, _ZIP, _UNTOLD, _OTHER = range(4)
_CLOUD_TYPES = ("application/vnd.las", "application/vnd.copc")  # Also vnd.laszip.
_SIDE_ROLES = {"thumbnail", "visual", "metadata"}


def is_overview(name: str, asset: Any) -> bool:
    return name != "data" and "overview" in (name, *(asset.get("roles") or ()))


def _kind(asset: Any) -> int:
    ending = PurePosixPath(shown_address(str(asset["href"]))).suffix.lower()
    media_type = str(asset.get("type") or "application/octet-stream")
    if ending in (".las", ".laz"):
        return _CLOUD
    if ending == ".zip":
        return _ZIP
    if media_type.startswith(_CLOUD_TYPES):
        return _CLOUD
    return _UNTOLD if not ending and media_type == "application/octet-stream" else _OTHER


def _rank(name: str, asset: Any) -> tuple[bool, bool, bool, bool, int]:
    roles, kind = set(asset.get("roles") or ()), _kind(asset)
    return kind == _OTHER, name != "data", "data" not in roles, bool(roles & _SIDE_ROLES), kind


def point_assets(item: Any) -> list[Any]:
    """Of the assets that may be points, prefer the name `data`, that role, and then no zip."""
    ranked = [
        (_rank(name, asset), asset)
        for name, asset in (item.get("assets") or {}).items()
        if not is_overview(name, asset)
    ]
    first = min((rank for rank, _ in ranked), default=None)
    best = [asset for rank, asset in ranked if rank == first]
    return best if best and _kind(best[0]) in (_CLOUD, _ZIP) else best[:1]


def links_of(asset: Any, *, is_local: bool) -> list[str]:
    """Return an asset's link and then its alternates. One such as s3:// gives way to those."""
    own = str(asset["href"])
    alternates = [str(other.get("href")) for other in (asset.get("alternate") or {}).values()]
    on_the_web = list(filter(is_address, alternates))
    is_usable = is_address(own) or "://" not in own or (is_local and own.startswith("file://"))
    return [own, *on_the_web] if is_usable or not on_the_web else on_the_web


def stated_crs(item: Any, asset: Any) -> str:
    """Return what the projection extension says, in any of its versions, or nothing."""
    for fields in (asset, item.get("properties") or {}):
        if code := fields.get("proj:epsg"):
            return f"EPSG:{code}"
        if text := fields.get("proj:code") or fields.get("proj:wkt2"):
            return str(text)
    return ""

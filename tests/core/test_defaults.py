"""A changed default changes users' results, so it must not happen by accident."""

import dataclasses
import json
from pathlib import Path

from forestline.core import settings

RELEASED = Path(__file__).with_name("defaults.json")


def defaults():
    return {
        f"{name}.{field.name}": field.default
        for name, kind in vars(settings).items()
        if dataclasses.is_dataclass(kind)
        for field in dataclasses.fields(kind)
        if isinstance(field.default, (int, float, str))
    }


def test_the_settings_keep_their_released_defaults():
    found, released = defaults(), json.loads(RELEASED.read_text())
    changed = {name: found.get(name) for name in released if found.get(name) != released[name]}
    assert not changed, f"If you mean it, say so in CHANGELOG.md and update {RELEASED.name}."

"""The released functions and classes keep their place, and their arguments their order."""

import importlib
import inspect
import json
import pkgutil
from pathlib import Path

from forestline.core import workflows

RELEASED = Path(__file__).with_name("released.json")
MODULES = ["settings", "definitions", "errors", "progress", "results"]
MODULES += [f"workflows.{found.name}" for found in pkgutil.iter_modules(workflows.__path__)]
INTERNAL_CLASSES = ("Run", "Frame")  # Importable from workflows.run, but their methods may change.


def arguments(function):
    """Mark keywords with a star, and arguments that have a default with an equals sign."""
    return [
        "*" * (p.kind in (p.KEYWORD_ONLY, p.VAR_KEYWORD))
        + p.name
        + "=" * (p.default is not p.empty)
        for p in inspect.signature(function).parameters.values()
    ]


def members(module):
    own = [
        name for name, v in vars(module).items() if getattr(v, "__module__", 0) == module.__name__
    ]
    for name in getattr(module, "__all__", own):
        value = getattr(module, name)
        if name.startswith("_") or not (
            inspect.isclass(value) or inspect.isroutine(inspect.unwrap(value))
        ):
            continue
        is_error = inspect.isclass(value) and issubclass(value, Exception)
        yield name, [] if is_error else arguments(value)
        if inspect.isclass(value) and name not in INTERNAL_CLASSES:
            for part, member in vars(value).items():
                if not part.startswith("_") and isinstance(member, property):
                    yield f"{name}.{part}", []
                elif not part.startswith("_") and inspect.isroutine(member):
                    yield f"{name}.{part}", arguments(getattr(value, part))


def interface():
    return {
        f"{module}.{name}": signature
        for module in MODULES
        for name, signature in members(importlib.import_module(f"forestline.core.{module}"))
    }


def is_compatible(released, current):
    added = current[len(released) :]
    kept = len(current) >= len(released)
    kept &= all(now in (then, f"{then}=") for then, now in zip(released, current))
    return kept and all(name.endswith("=") for name in added)


def test_a_script_written_against_a_release_keeps_working():
    found, released = interface(), json.loads(RELEASED.read_text())
    assert [name for name in released if name not in found] == []
    assert [name for name in released if not is_compatible(released[name], found[name])] == []
    lines = (f"{json.dumps(name)}: {json.dumps(found[name])}" for name in sorted(found))
    Path("current.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    assert found == released, (
        f"Add what is new to {RELEASED}, from {Path('current.json').resolve()}"
    )


def test_what_counts_as_a_break():
    assert is_compatible(["a", "b="], ["a", "b=", "*c="])
    assert not is_compatible(["a", "b="], ["a", "c=", "b="])
    assert not is_compatible(["a", "b="], ["a", "b"])
    assert not is_compatible(["a"], ["a", "*c"])
    assert is_compatible(["a"], ["a="])
    assert not is_compatible(["a", "b="], ["a"])

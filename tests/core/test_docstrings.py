"""Each public function and class explains its arguments, and what it returns and raises."""

import importlib
import inspect
import pkgutil
import re
import textwrap
from pathlib import Path

import pytest

from forestline.core import settings, workflows

MODULES = ["definitions", "errors", "progress", "results"]
MODULES += [f"settings.{found.name}" for found in pkgutil.iter_modules(settings.__path__)]
MODULES += [f"workflows.{found.name}" for found in pkgutil.iter_modules(workflows.__path__)]
MODULES.remove("settings.forms")  # It serves the others, and `settings` exports none of it.
REFERENCE = Path(__file__).parents[2] / "docs" / "tools.md"
SHARED = "explained in `forestline.core.workflows`"
RAISING = re.compile(r"(?m)^\s+(raise |within\(|one_of\(|normalise_fields\()|with running\(")


def section(doc, title):
    found = re.search(rf"^{title}:\n((?:    .+\n?)+)", doc, re.MULTILINE)
    return textwrap.dedent(found[1]) if found else ""


def entries(doc, title):
    """Return the explanation of each name. One entry may explain several: `a, b: text`."""
    lines = re.sub(r"\n +", " ", section(doc, title))
    found = re.findall(r"^(\w+(?:, \w+)*): (\S.*)", lines, re.MULTILINE)
    return {name: text for names, text in found for name in names.split(", ")}


def own_doc(value):
    """Neither a base class's text counts, nor the signature that a dataclass gives itself."""
    doc = inspect.cleandoc(value.__doc__ or "")
    return "" if doc.startswith(f"{getattr(value, '__name__', '')}(") else doc


def arguments(value):
    if inspect.isclass(value):
        fields = vars(value).get("__annotations__", {})
        return [name for name, kind in fields.items() if "ClassVar" not in str(kind)]
    return [name for name in inspect.signature(value).parameters if name not in ("self", "cls")]


def faults(value):
    doc = own_doc(value)
    if not doc or isinstance(value, property):
        return [] if doc else ["has no docstring"]
    explained, taken = entries(doc, "Args"), arguments(value)
    referred = [name for name, text in explained.items() if SHARED in text]
    shared = entries(own_doc(workflows), "Args")
    found = [f"does not explain {name}" for name in taken if name not in explained]
    found += [f"has no argument {name}" for name in explained if name not in taken]
    found += [f"{name} is not a shared argument" for name in referred if name not in shared]

    is_class = inspect.isclass(value)
    returns = not is_class and inspect.signature(value).return_annotation not in (None, "None")
    if returns and not section(doc, "Returns"):
        found.append("has no Returns")
    code = getattr(value, "__post_init__", None) if is_class else value
    if code and RAISING.search(inspect.getsource(code)) and not entries(doc, "Raises"):
        found.append("has no Raises")
    return found


def public():
    """Yield what the modules define themselves, with the methods and properties of classes."""
    for module_name in MODULES:
        module = importlib.import_module(f"forestline.core.{module_name}")
        for name, value in vars(module).items():
            is_own = callable(value) and getattr(value, "__module__", "") == module.__name__
            if name.startswith("_") or not is_own:
                continue
            yield f"{module_name}.{name}", value
            for part, member in vars(value).items() if inspect.isclass(value) else ():
                is_code = inspect.isfunction(member) or isinstance(member, (property, classmethod))
                if is_code and not part.startswith("_"):
                    yield f"{module_name}.{name}.{part}", getattr(value, part)


PUBLIC = dict(public())
WORKFLOWS = [name for name in PUBLIC if name.startswith("workflows.")]


def test_everything_public_is_explained():
    assert {"workflows.forest.delineate_forest", "settings.forest.Shape.only"} <= set(PUBLIC)
    assert [f"{name}: {fault}" for name, value in PUBLIC.items() for fault in faults(value)] == []


@pytest.mark.parametrize("name", WORKFLOWS)
def test_a_workflow_explains_just_the_figures_of_its_tool(name):
    tool = re.search(r'running\(\s*"(\w+)"', inspect.getsource(PUBLIC[name]))[1]
    page = REFERENCE.read_text(encoding="utf-8").split(f": `{tool}`\n")[1].split("\n#")[0]
    figures = re.findall(r"^\| `(\w+)`", page.partition("| Figure |")[2], re.MULTILINE)
    assert set(entries(own_doc(PUBLIC[name]), "Returns")) == set(figures)


def test_each_kind_of_gap_is_found():
    def careless(width, height) -> int:
        """Measure.

        Args:
            width: A shared argument, explained in `forestline.core.workflows`.
            depth: In metres.
        """
        raise ValueError

    assert faults(careless) == [
        "does not explain height",
        "has no argument depth",
        "width is not a shared argument",
        "has no Returns",
        "has no Raises",
    ]
    assert faults(lambda: None) == ["has no docstring"]

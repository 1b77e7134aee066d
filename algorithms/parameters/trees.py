"""How tree tops are found, and how large their crowns are."""

from __future__ import annotations

from ...core import settings as s
from ...core.text import tr
from ..arguments import Arguments
from . import factories as p
from .factories import Parameter


def top_method() -> Parameter:
    text = tr(
        "'local_maxima' is the detector of Eysn et al. 'log' finds more trees in closed stands."
    )
    return p.choice("TOP_METHOD", tr("Tree top method"), s.TOP_METHODS, s.Method.tops, text)


def read_top_method(given: Arguments) -> str:
    return given.choice("TOP_METHOD")


def crown_model() -> Parameter:
    return p.choice(
        "MODEL",
        tr("Crown model"),
        s.CROWN_MODELS,
        s.CrownModel.model,
        tr(
            "'measured' takes each tree's own crown cells. 'local' fits radius to height and "
            "elevation on the run's lone trees, and so depends on its extent. 'inventory' is the "
            "Austrian function. 'custom' takes A, B and C."
        ),
    )


def _coefficient(letter: str, label: str, default: float) -> Parameter:
    text = tr("Radius = A + B x height + C x elevation, for the model 'custom'.")
    return p.number(f"COEFFICIENT_{letter}", label, default, text, low=-100, high=100)


def crown_options() -> list[Parameter]:
    a, b, c = s.CrownModel.coefficients
    return p.advanced(
        _coefficient("A", tr("Custom model: A, constant (m)"), a),
        _coefficient("B", tr("Custom model: B, factor of height"), b),
        _coefficient("C", tr("Custom model: C, factor of elevation"), c),
        p.number(
            "ELEVATION",
            tr("Elevation without a terrain model (m)"),
            s.CrownModel.elevation,
            tr("The crown model uses this where no terrain heights are known."),
            low=-500,
            high=9000,
        ),
    )


def read_crown_model(given: Arguments) -> s.CrownModel:
    a, b, c = (given.number(f"COEFFICIENT_{letter}") for letter in "ABC")
    return s.CrownModel(
        model=given.choice("MODEL"), coefficients=(a, b, c), elevation=given.number("ELEVATION")
    )

"""How results look when QGIS loads them."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsColorRampShader,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsMarkerSymbol,
    QgsPalettedRasterRenderer,
    QgsPalLayerSettings,
    QgsRasterShader,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSimpleLineSymbolLayer,
    QgsSimpleMarkerSymbolLayer,
    QgsSingleBandPseudoColorRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...core.forest.votes import vote_legend
from ...core.review import causes, verdicts
from ...core.stands import gaps as gap_classes
from ...core.text import figure, stored, tr
from ..locale import shown

Style = Callable[[Any], None]

_GREENS = ("#f5f0e1", "#b5dd8b", "#4da35a", "#17603f", "#10264a")


def _paletted(layer: Any, legend: Mapping[int, tuple[str, str]]) -> None:
    """Zero is see-through, so that masks can be stacked."""
    entries = [
        QgsPalettedRasterRenderer.Class(
            code, QColor(colour if code else "transparent"), shown(label)
        )
        for code, (label, colour) in legend.items()
    ]
    layer.setRenderer(QgsPalettedRasterRenderer(layer.dataProvider(), 1, entries))


def classes(layer: Any) -> None:
    """Use the legend that the raster carries, which is in English."""
    from ...core.io.rasters.writer import read_legend

    legend = read_legend(layer.source())
    _paletted(layer, {code: (stored(label), colour) for code, (label, colour) in legend.items()})


def votes(layer: Any) -> None:
    from ...core.io.rasters.writer import read_legend

    _paletted(layer, vote_legend(max(read_legend(layer.source()))))


def _amount(value: float, decimals: int, unit: str) -> str:
    return f"{shown(figure(value, f'.{decimals}f'))} {unit}"


def _ramp(layer: Any, low: float, high: float, colours: Sequence[str], unit: str) -> None:
    values = [low + (high - low) * step / (len(colours) - 1) for step in range(len(colours))]
    decimals = 0 if high - low >= 2 * len(colours) else 2
    items = [
        QgsColorRampShader.ColorRampItem(value, QColor(colour), _amount(value, decimals, unit))
        for value, colour in zip(values, colours)
    ]
    function = QgsColorRampShader(low, high)
    function.setColorRampItemList(items)
    function.setSourceColorRamp(function.createColorRamp())
    shader = QgsRasterShader()
    shader.setRasterShaderFunction(function)
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), 1, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    layer.setRenderer(renderer)


def heights(layer: Any) -> None:
    _ramp(layer, 0, 40, _GREENS, "m")


def percent(layer: Any) -> None:
    _ramp(layer, 0, 100, ("#f5f0e1", "#8cc679", "#1b6e3c"), "%")


def _stretched(layer: Any, colours: Sequence[str], unit: str) -> None:
    from ...core.io.rasters.writer import read_range

    low, high = read_range(layer.source())
    _ramp(layer, low, high if high > low else low + 1, colours, unit)


def elevations(layer: Any) -> None:
    _stretched(layer, ("#3f7d5a", "#d9d28a", "#a0743c", "#f4f1ec"), "m")


def distances(layer: Any) -> None:
    _stretched(layer, ("#fff7d6", "#f5b95f", "#d9542b", "#6b1a4a"), "m")


def amounts(layer: Any) -> None:
    _stretched(layer, _GREENS, "")


def _fill(layer: Any, colour: str, outline: str, width: float) -> None:
    look = {"color": colour, "outline_color": outline, "outline_width": str(width)}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(look)))


def forest(layer: Any) -> None:
    _fill(layer, "46,139,78,110", "#14532d", 0.4)


def outlines(layer: Any) -> None:
    _fill(layer, "0,0,0,0", "#b45309", 0.2)


def sketch(layer: Any) -> None:
    _fill(layer, "255,255,0,30", "#ffff00", 0.7)


def decisions(layer: Any) -> None:
    """Hatched, so that the orthophoto shows through."""
    entries = []
    for verdict, colour in ((verdicts.FOREST, "#2bff6a"), (verdicts.NOT_FOREST, "#ff5a3c")):
        look = {"color": colour, "style": "b_diagonal", "outline_color": colour}
        symbol = QgsFillSymbol.createSimple(look | {"outline_width": "0.5"})
        entries.append(QgsRendererCategory(verdict, symbol, shown(causes.MAPPED_LABELS[verdict])))
    layer.setRenderer(QgsCategorizedSymbolRenderer(verdicts.VERDICT, entries))


def stands(layer: Any) -> None:
    if "Polygon" not in QgsWkbTypes.displayString(layer.wkbType()):
        return
    _fill(layer, "95,174,90,40", "#22302a", 0.4)
    if "stand_id" in layer.fields().names():
        look = QgsTextFormat()
        look.setSize(8)
        look.buffer().setEnabled(True)
        labels = QgsPalLayerSettings()
        labels.fieldName = "stand_id"
        labels.setFormat(look)
        layer.setLabeling(QgsVectorLayerSimpleLabeling(labels))
        layer.setLabelsEnabled(True)


def trees(layer: Any) -> None:
    look = {"name": "triangle", "color": "#e07b1a", "size": "1.6", "outline_style": "no"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(look)))


def sample(layer: Any) -> None:
    """The same ring for every stratum. It leaves the spot itself free, and shows on any photo."""
    hollow = {"size": "5", "color": "0,0,0,0"}
    rim = hollow | {"outline_color": "0,0,0,170", "outline_width": "0.9"}
    ring = hollow | {"outline_color": "#ffff00", "outline_width": "0.4"}
    symbol = QgsMarkerSymbol.createSimple(rim)
    symbol.appendSymbolLayer(QgsSimpleMarkerSymbolLayer.create(ring))
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def _symbol(layer: Any, colour: str) -> QgsSymbol:
    symbol = QgsSymbol.defaultSymbol(layer.geometryType())
    symbol.setColor(QColor(colour))
    return symbol


def _bright_outline(_: Any, colour: str) -> QgsSymbol:
    """The line lies inside, so that two neighbours both show. A dark rim suits any photo."""
    symbol = QgsFillSymbol.createSimple({"style": "no", "outline_style": "no"})
    for ink, width in ((QColor(0, 0, 0, 170), 1.4), (QColor(colour), 1.0)):
        line = QgsSimpleLineSymbolLayer(ink, width)
        line.setDrawInsidePolygon(True)
        symbol.appendSymbolLayer(line)
    return symbol


def _tinted(_: Any, colour: str) -> QgsSymbol:
    """A hillshade or a photo shows through."""
    look = {"color": f"#78{colour[1:]}", "outline_color": colour, "outline_width": "0.4"}
    return QgsFillSymbol.createSimple(look)


def categories(
    field: str,
    legend: Mapping[Any, tuple[str, str]],
    symbol: Callable[[Any, str], QgsSymbol] = _symbol,
) -> Style:
    def apply(layer: Any) -> None:
        entries = [
            QgsRendererCategory(
                value if isinstance(value, str) else int(value),
                symbol(layer, colour),
                shown(label),
            )
            for value, (label, colour) in legend.items()
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer(field, entries))

    return apply


ERROR_COLOURS = {"omitted": (tr("Omitted"), "#3b86c4"), "committed": (tr("Committed"), "#d9542b")}
errors = categories("error", ERROR_COLOURS)
doubts = categories(causes.CAUSE, causes.LEGEND, _bright_outline)
gaps = categories(gap_classes.CLASS_EXPRESSION, gap_classes.LEGEND, _tinted)


def graded(field: str, classes: Sequence[tuple[float, float, str, str]]) -> Style:
    """Each class is its lowest and highest value, its label and its colour."""

    def apply(layer: Any) -> None:
        ranges = [
            QgsRendererRange(low, high, _symbol(layer, colour), shown(label))
            for low, high, label, colour in classes
        ]
        layer.setRenderer(QgsGraduatedSymbolRenderer(field, ranges))

    return apply


def quantiles(field: str) -> Style:
    """Five classes with as many features each."""

    def apply(layer: Any) -> None:
        values = sorted(f[field] for f in layer.getFeatures() if isinstance(f[field], float))
        steps = range(len(_GREENS) + 1) if values else ()
        edges = [values[(len(values) - 1) * step // len(_GREENS)] for step in steps]
        classes = [
            (low, high, tr("{low:.4g} to {high:.4g}", low=low, high=high), colour)
            for low, high, colour in zip(edges, edges[1:], _GREENS)
        ]
        graded(field, classes)(layer)

    return apply

"""Build the bundled models. Use the oldest supported QGIS, so that every version reads them."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsApplication,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
)
from qgis.core import QgsProcessingModelChildParameterSource as Source
from qgis.PyQt.QtCore import QPointF

from forestline.algorithms import bundled_models
from forestline.algorithms.parameters import definitions, forest, points, trees
from forestline.algorithms.parameters import factories as p
from forestline.algorithms.provider import ForestlineProvider

ACROSS, DOWN = 250, 110
Place = tuple[float, float]  # Column and row on the modeler's canvas.


class Builder:
    """A step's value is `step.OUTPUT`, `@INPUT`, or a constant."""

    def __init__(self, name: str, summary: str) -> None:
        self.model = QgsProcessingModelAlgorithm(name, "Models")
        self.model.setHelpContent({"ALG_DESC": summary, "SHORT_DESCRIPTION": summary})
        self._order: list[str] = []

    def input(self, parameter: Any, at: Place) -> None:
        box = QgsProcessingModelParameter(parameter.name())
        box.setPosition(_at(*at))
        self._order.append(parameter.name())
        self._help(parameter.name(), parameter.help())
        self.model.addModelParameter(parameter, box)
        self.model.setParameterOrder(self._order)

    def step(
        self, tool: str, *, at: Place, outputs: Sequence[str] = (), role: str = "", **values: str
    ) -> None:
        """An output is `NAME=label`; in commands it is then `tool:label`.

        A tool's second use goes by its `role`.
        """
        column, row = at
        child = QgsProcessingModelChildAlgorithm(f"forestline:{tool}")
        child.setChildId(role or tool)
        child.setDescription(child.algorithm().displayName() + (f" ({role})" if role else ""))
        child.setPosition(_at(column, row))
        for parameter in child.algorithm().parameterDefinitions():
            if (default := parameter.defaultValue()) is not None:
                child.addParameterSources(parameter.name(), [Source.fromStaticValue(default)])
        for name, value in values.items():
            child.addParameterSources(name, [_source(value)])
        boxes = {}
        for number, (name, label) in enumerate(output.split("=") for output in outputs):
            box = boxes[label] = QgsProcessingModelOutput(label, label)
            box.setChildId(tool)
            box.setChildOutputName(name)
            box.setPosition(_at(column + 1.2, row + 0.45 * number + 0.3))
            self._help(f"{tool}:{label}", child.algorithm().parameterDefinition(name).help())
        child.setModelOutputs(boxes)
        self.model.addChildAlgorithm(child)

    def _help(self, name: str, text: str) -> None:
        self.model.setHelpContent(self.model.helpContent() | {name: text})

    def save(self) -> None:
        self.model.updateDestinationParameters()
        valid, issues = self.model.validate()
        if not valid or not self.model.toFile(
            str(bundled_models.FOLDER / f"{self.model.name()}.model3")
        ):
            raise SystemExit(f"{self.model.name()}: {issues}")


def _at(column: float, row: float) -> QPointF:
    return QPointF(140 + ACROSS * column, 60 + DOWN * row)


def _source(value: str) -> Any:
    if value.startswith("@"):
        return Source.fromModelParameter(value[1:])
    return (
        Source.fromChildOutput(*value.split(".")) if "." in value else Source.fromStaticValue(value)
    )


def forest_model() -> Builder:
    b = Builder(
        "forest_by_tree_triples",
        "The whole method of 'Delineate forest', chained from the single tools. "
        "Its defaults are the Austrian definition.",
    )
    b.input(points.files(), at=(0, 0))
    for name, row in (
        ("MIN_HEIGHT", 2),
        ("MIN_COVER", 5),
        ("MIN_AREA", 5.6),
        ("MIN_GAP", 6.1),
        ("MIN_WIDTH", 6.6),
    ):
        b.input(forest.criterion(name), at=(0, row))
    b.input(forest.exclude(), at=(0, 7.1))
    b.input(forest.include(), at=(0, 7.6))
    b.input(forest.cover_measure(), at=(0, 4.5))
    b.input(forest.settlements(), at=(0, 8.1))
    b.input(points.crs(), at=(0, 0.5))
    b.input(points.terrain("DTM"), at=(0, -0.5))
    b.input(p.advanced(trees.crown_model())[0], at=(0, 4))
    for limit, row in (("height", 2.5), ("cover", 3.5), ("area", 8.6), ("gap", 9.1)):
        b.input(forest.more_than(limit), at=(0, row))
    b.input(p.advanced(forest.footprints())[0], at=(0, 3))
    b.input(forest.crown_edge(), at=(0, 1.5))
    b.input(p.advanced(forest.smooth())[0], at=(0, 9.6))
    b.input(p.advanced(forest.width_measure())[0], at=(0, 10.1))
    b.input(forest.decisions(), at=(0, 10.6))
    ndsm, dtm, buildings = (f"baserasters.{name}" for name in ("NDSM", "DTM", "BUILDINGS"))
    crown_cells = "minimumheight.OUTPUT"
    b.step("baserasters", at=(1.2, 0.3), POINTS="@POINTS", CRS="@CRS", TERRAIN="@DTM")
    b.step(
        "vegetationmask",
        at=(2.4, 1.2),
        ECHO_RATIO="baserasters.ECHO_RATIO",
        CROWN_EDGE="@CROWN_EDGE",
        NDSM=ndsm,
        BUILDINGS=buildings,
    )
    tall = {name: f"@{name}" for name in ("MIN_HEIGHT", "MORE_THAN_HEIGHT", "FOOTPRINTS")}
    tall |= {"NDSM": ndsm, "MASK": "vegetationmask.OUTPUT"}
    b.step("minimumheight", role="tops", at=(2.8, 2.2), outputs=(), **tall)
    b.step(
        "minimumheight",
        at=(1.5, 2.4),
        outputs=(),
        COVER_HEIGHTS="baserasters.COVER_HEIGHTS",
        CROWN_EDGE="@CROWN_EDGE",
        **tall,
    )
    b.step(
        "treetops",
        at=(2.6, 3.2),
        NDSM=ndsm,
        MASK="tops.OUTPUT",
        METHOD="local_maxima",
        MIN_HEIGHT="@MIN_HEIGHT",
    )
    b.step(
        "crownradii",
        at=(1.8, 4.2),
        TREES="treetops.OUTPUT",
        NDSM=ndsm,
        DTM=dtm,
        MASK=crown_cells,
        MODEL="@MODEL",
    )
    b.step(
        "crowncover",
        at=(2.6, 5.2),
        TREES="crownradii.OUTPUT",
        MASK=crown_cells,
        MIN_COVER="@MIN_COVER",
        MORE_THAN_COVER="@MORE_THAN_COVER",
        COVER_MEASURE="@COVER_MEASURE",
        MIN_AREA="@MIN_AREA",
    )
    shape = {
        name: f"@{name}"
        for name in ("MIN_AREA", "MIN_GAP", "MIN_WIDTH", "EXCLUDE", "INCLUDE", "SETTLEMENTS")
    }
    b.step(
        "generalise",
        at=(1.8, 6.3),
        outputs=["OUTPUT=MASK", "POLYGONS=OUTPUT"],
        MASK="crowncover.OUTPUT",
        BUILDINGS=buildings,
        CROWN_CELLS=crown_cells,
        FOOTPRINTS="@FOOTPRINTS",
        DECISIONS="@DECISIONS",
        SMOOTH="@SMOOTH",
        MORE_THAN_AREA="@MORE_THAN_AREA",
        MORE_THAN_GAP="@MORE_THAN_GAP",
        WIDTH_MEASURE="@WIDTH_MEASURE",
        **shape,
    )
    return b


def stand_model() -> Builder:
    b = Builder(
        "points_to_stands",
        "From points to the forest, its trees, and stands with their attributes.",
    )
    b.input(points.files(), at=(0, 0))
    definition = definitions.definition()
    definition.setMetadata({})  # Its widget's name holds the plugin's folder, which can differ.
    b.input(definition, at=(0, 1.2))
    b.input(forest.exclude(), at=(0, 1.8))
    b.input(forest.include(), at=(0, 2.3))
    b.input(forest.settlements(), at=(0, 2.8))
    b.input(points.crs(), at=(0, 0.5))
    b.input(points.terrain("DTM"), at=(0, -0.5))
    for name, row in (("METHOD", 3.6), ("MIN_AREA", 4.1), ("MEAN_AREA", 4.6)):
        tool = QgsApplication.processingRegistry().algorithmById("forestline:segmentstands")
        parameter = tool.parameterDefinition(name).clone()
        parameter.setDescription(f"Stands: {parameter.description().lower()}")
        b.input(parameter, at=(0, row))
    b.input(p.advanced(forest.footprints())[0], at=(0, 5.1))
    b.input(forest.crown_edge(), at=(0, 5.6))
    b.input(forest.decisions(), at=(0, 6.1))
    names = ("NDSM", "COVER_HEIGHTS", "DTM", "ECHO_RATIO", "BUILDINGS")
    rasters = {name: f"baserasters.{name}" for name in names}
    inside = {"NDSM": rasters["NDSM"], "MASK": "delineateforest.MASK"}
    b.step("baserasters", at=(1.3, 0.2), POINTS="@POINTS", CRS="@CRS", TERRAIN="@DTM")
    b.step(
        "delineateforest",
        at=(1.5, 1.5),
        outputs=["OUTPUT=FOREST"],
        DEFINITION="@DEFINITION",
        EXCLUDE="@EXCLUDE",
        INCLUDE="@INCLUDE",
        DECISIONS="@DECISIONS",
        FOOTPRINTS="@FOOTPRINTS",
        CROWN_EDGE="@CROWN_EDGE",
        SETTLEMENTS="@SETTLEMENTS",
        **rasters,
    )
    survey = {name: f"@{name}" for name in ("POINTS", "CRS", "DTM")}
    b.step("treetops", at=(2.4, 2.8), outputs=["OUTPUT=TREES"], MASK=inside["MASK"], **survey)
    b.step(
        "segmentstands",
        at=(1.3, 4),
        METHOD="@METHOD",
        MIN_AREA="@MIN_AREA",
        MEAN_AREA="@MEAN_AREA",
        **inside,
    )
    b.step(
        "standattributes",
        at=(2.2, 5.2),
        outputs=["OUTPUT=STANDS"],
        STANDS="segmentstands.OUTPUT",
        NDSM=rasters["NDSM"],
        TREES="treetops.OUTPUT",
        DTM=rasters["DTM"],
    )
    return b


if __name__ == "__main__":
    application = QgsApplication([], False)
    application.initQgis()
    provider = ForestlineProvider()
    QgsApplication.processingRegistry().addProvider(provider)
    forest_model().save()
    stand_model().save()

"""The style and the place in the stack that a run's layers get when QGIS loads them."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

from qgis.core import (
    QgsLayerTree,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
)

from .styles import Style

IS_RESULT = "forestline/result"  # A property of the layer, since not every format has metadata.
SAMPLED_MAP = "forestline/sampled_map"  # A property of a sample: the id of its map's layer.
_BACKGROUND_OPACITY = 0.6


class _Stack:
    """The layers of one run. QGIS loads them in no useful order, and 3.22 one at a time."""

    def __init__(self, looks: Mapping[str, Style], background: Collection[str]) -> None:
        self._looks, self._background = looks, background
        self._layer_ids: dict[str, str] = {}

    def add(self, name: str, layer: Any, project: QgsProject | None) -> None:
        layer.setCustomProperty(IS_RESULT, True)
        self._looks[name](layer)
        if name in self._background:
            layer.setOpacity(_BACKGROUND_OPACITY)
        layer.triggerRepaint()
        self._layer_ids[name] = layer.id()
        if project is not None:
            self._arrange(project.layerTreeRoot())

    def _arrange(self, tree: QgsLayerTree) -> None:
        above = None
        for name in self._looks:
            node = tree.findLayer(self._layer_ids[name]) if name in self._layer_ids else None
            if node is None:
                continue
            if above is not None:
                node = _kept_below(node, above)
                if name in self._background:
                    node.setItemVisibilityChecked(False)
            above = node


def _kept_below(node: Any, above: Any) -> Any:
    """Return the layer's node, which is a new one if it had to move."""
    group = above.parent()
    siblings = group.children()
    if node not in siblings[: siblings.index(above)]:
        return node
    moved = node.clone()
    # In this order, since QGIS drops a layer from the project when its last node goes.
    group.insertChildNode(siblings.index(above) + 1, moved)
    group.removeChildNode(node)
    return moved


class _Loader(QgsProcessingLayerPostProcessorInterface):
    def __init__(self, stack: _Stack, name: str, project: QgsProject | None) -> None:
        super().__init__()
        self._stack, self._name, self._project = stack, name, project

    def postProcessLayer(self, layer: Any, *_: object) -> None:
        self._stack.add(self._name, layer, self._project)
        _waiting.discard(self)


_waiting: set[_Loader] = set()  # Without a live Python reference, QGIS would call nothing.


def arrange_when_loaded(
    context: QgsProcessingContext,
    outputs: Mapping[str, Any],
    looks: Mapping[str, Style],
    background: Collection[str],
) -> None:
    """Style the outputs, and stack them in the order of `looks`, with the first on top.

    Those named in `background` are see-through, and unticked unless they are the run's top layer.
    """
    stack = _Stack(looks, background)
    for name in looks:
        destination = outputs.get(name)
        if destination and context.willLoadLayerOnCompletion(destination):
            details = context.layerToLoadOnCompletionDetails(destination)
            loader = _Loader(stack, name, details.project)
            _waiting.add(loader)
            details.setPostProcessor(loader)

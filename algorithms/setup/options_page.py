"""Forestline's entries on the page of Processing's options. Only the desktop imports this."""

from __future__ import annotations

from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsSettings
from qgis.PyQt.QtGui import QIcon

from ...core.definitions import built_in
from ...core.settings import Downloads
from ...core.text import tr
from ..base import icon_path
from ..locale import shown
from . import options


class _Choice(Setting):
    """Stores a choice's id. Processing would store its place, which a new choice can move."""

    def __init__(self, name: str, description: str, labels: dict[str, str]) -> None:
        labels = {key: shown(label) for key, label in labels.items()}
        texts = list(labels.values())
        super().__init__(
            options.GROUP,
            name,
            shown(description),
            texts[0],
            valuetype=Setting.SELECTION,
            options=texts,
        )
        self._labels = labels

    def read(self, qsettings: Any = None) -> None:
        stored = (qsettings or QgsSettings()).value(self.qname, "")
        self.value = self._labels.get(stored, self.default)

    def save(self, qsettings: Any = None) -> None:
        chosen = list(self._labels)[self.options.index(self.value)]
        (qsettings or QgsSettings()).setValue(self.qname, chosen)


def _settings() -> list[Setting]:
    labels = {"": tr("The last one used")}
    labels |= {rules.id: rules.label for rules in built_in().values()}
    folder = tr("Cache for points from servers (empty: the user's folder for caches)")
    size, gigabytes = tr("Size of that cache (GB)"), float(Downloads.cache_gb)
    pace, rate = tr("Most requests a second to one server"), float(Downloads.requests_per_second)
    return [
        _Choice(options.DEFINITION, tr("Forest definition with which dialogs open"), labels),
        Setting(
            options.GROUP,
            options.LOCAL_WHEN_LARGE,
            shown(tr("Large runs use worker processes")),
            False,
        ),
        Setting(options.GROUP, options.CACHE_FOLDER, shown(folder), "", valuetype=Setting.FOLDER),
        Setting(options.GROUP, options.CACHE_GB, shown(size), gigabytes, valuetype=Setting.FLOAT),
        Setting(options.GROUP, options.REQUESTS, shown(pace), rate, valuetype=Setting.FLOAT),
    ]


def add_settings() -> None:
    ProcessingConfig.setGroupIcon(options.GROUP, QIcon(icon_path("forestline")))
    for setting in _settings():
        setting.read()
        ProcessingConfig.addSetting(setting)


def remove_settings() -> None:
    for setting in _settings():
        ProcessingConfig.settings.pop(setting.name, None)

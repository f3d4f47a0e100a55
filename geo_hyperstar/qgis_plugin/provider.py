"""The plugin, its provider and its one setting."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .analyses import Isochrones, Matrix
from .hyperpath import HyperpathAlgorithm
from .program import SETTING


class Provider(QgsProcessingProvider):
    """The group in the Processing Toolbox."""

    def id(self) -> str:
        return "geo_hyperstar"

    def name(self) -> str:
        return "geo_hyperstar"

    def icon(self) -> Any:
        return QIcon(str(Path(__file__).with_name("icon.svg")))

    def load(self) -> bool:
        ProcessingConfig.settingIcons[self.name()] = self.icon()
        label = "The geo-hyperstar program (empty: look on PATH)"
        setting = Setting(self.name(), SETTING, label, "", valuetype=Setting.FILE)
        ProcessingConfig.addSetting(setting)
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        for algorithm in (HyperpathAlgorithm, Matrix, Isochrones):
            self.addAlgorithm(algorithm())


class Plugin:
    """Registers the provider, on the desktop and in qgis_process."""

    def __init__(self) -> None:
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()

    def unload(self) -> None:
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None

"""The plugin, its provider and its one setting."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig, Setting
from qgis.core import QgsApplication, QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .algorithms.access import AccessibilityAlgorithm, NearestAlgorithm
from .algorithms.analyses import Isochrones, Matrix
from .algorithms.demand import LoadsAlgorithm, VulnerabilityAlgorithm
from .algorithms.hyperpath import HyperpathAlgorithm
from .algorithms.preparing import BuildNetworkAlgorithm, FitProfileAlgorithm
from .program import SETTING

_ALGORITHMS = (
    *(HyperpathAlgorithm, Matrix, Isochrones, LoadsAlgorithm, VulnerabilityAlgorithm),
    *(AccessibilityAlgorithm, NearestAlgorithm, FitProfileAlgorithm, BuildNetworkAlgorithm),
)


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
        label = "The geo-hyperstar program (empty: the one that wrote this plugin)"
        setting = Setting(self.name(), SETTING, label, "", valuetype=Setting.FILE)
        ProcessingConfig.addSetting(setting)
        ProcessingConfig.readSettings()
        self.refreshAlgorithms()
        return True

    def unload(self) -> None:
        ProcessingConfig.removeSetting(SETTING)

    def loadAlgorithms(self) -> None:
        for algorithm in _ALGORITHMS:
            self.addAlgorithm(algorithm())


class Plugin:
    """Registers the provider, on the desktop and in qgis_process, and the desktop's map tool."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._tool: Any = None
        self._provider: Provider | None = None

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = Provider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self._iface is not None and self._provider is not None:
            from .map_tool.tool import HyperpathTool

            self._tool = HyperpathTool(self._iface, self._provider.icon())

    def unload(self) -> None:
        if self._tool is not None:
            self._tool.unload()
            self._tool = None
        if self._provider is not None:
            QgsApplication.processingRegistry().removeProvider(self._provider)
            self._provider = None

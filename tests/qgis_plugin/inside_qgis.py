"""Runs under QGIS's own Python: installs the zip, runs algorithms as the toolbox does, and reports.

Usage: inside_qgis.py PLUGIN.zip JOBS.json REPORT.json
"""

import json
import os
import sys
import threading
import zipfile
from pathlib import Path

import qgis.utils
from qgis import core
from qgis.PyQt.QtCore import QSize


class Feedback(core.QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.progress_seen, self.errors, self.warnings, self.log = [], [], [], []
        self.progressChanged.connect(self.progress_seen.append)

    def reportError(self, error, fatalError=False):  # noqa: N802, N803
        self.errors.append(error)

    def pushWarning(self, warning):  # noqa: N802
        self.warnings.append(warning)

    def pushInfo(self, info):  # noqa: N802
        self.log.append(info)
        if info == "Press cancel":
            threading.Timer(0.2, self.cancel).start()


def install(archive):
    folder = Path(core.QgsApplication.qgisSettingsDirPath()) / "python" / "plugins"
    with zipfile.ZipFile(archive) as opened:
        opened.extractall(folder)
        name = opened.namelist()[0].partition("/")[0]
    sys.path += [str(folder), str(Path(core.QgsApplication.pkgDataPath()) / "python" / "plugins")]
    qgis.utils.plugin_paths = [str(folder)]
    qgis.utils.updateAvailablePlugins()
    assert qgis.utils.loadPlugin(name)
    assert qgis.utils.startPlugin(name)
    return name


def draw(layers, picture):
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(core.QgsCoordinateReferenceSystem("EPSG:3857"))
    settings.setOutputSize(QSize(900, 700))
    settings.setExtent(settings.fullExtent().scaled(1.15))
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    job.renderedImage().save(picture)


def describe(layer):
    def plain(value):
        return None if value == core.NULL else value

    rows = [
        {
            **{name: plain(feature[name]) for name in layer.fields().names()},
            "geometry": feature.geometry().asWkt() or None,
        }
        for feature in layer.getFeatures()
    ]
    legend = [item.label() for item in layer.renderer().legendSymbolItems()]
    abstract = layer.metadata().abstract()
    return {"rows": rows, "legend": legend, "abstract": abstract, "classes": classes_of(layer)}


def classes_of(layer):
    """Return, for each feature, the rows of the legend that draw it."""
    renderer, context = layer.renderer().clone(), core.QgsRenderContext()
    labels = {
        item.ruleKey(): item.label() for item in renderer.legendSymbolItems() if item.symbol()
    }
    context.setExpressionContext(layer.createExpressionContext())
    renderer.startRender(context, layer.fields())
    found = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        keys = renderer.legendKeysForFeature(feature, context)
        found.append([label for key, label in labels.items() if key in keys])
    renderer.stopRender(context)
    return found


def name_the_program(path):
    """Type the path into Processing's page of the Options dialog, and press OK."""
    from processing.gui.ConfigDialog import ConfigDialog

    dialog = ConfigDialog()
    dialog.fillTreeUsingProviders()
    (setting,) = (each for each in dialog.items if each.name == "GEO_HYPERSTAR_PROGRAM")
    assert setting.valuetype == setting.FILE
    dialog.items[setting].setText(path)
    dialog.accept()


def run(job):
    name_the_program(job.get("program", ""))
    if "path_elsewhere" in job:  # as on another machine, from this job on
        os.environ["PATH"] = job["path_elsewhere"]
        record = Path(qgis.utils.plugin_paths[0], "geo_hyperstar_qgis", "written_by.json")
        record.write_text(json.dumps({**json.loads(record.read_text()), "python": "/absent"}))
    project, context, feedback = core.QgsProject(), core.QgsProcessingContext(), Feedback()
    project.setCrs(core.QgsCoordinateReferenceSystem(job.get("crs", "EPSG:4326")))
    context.setProject(project)
    name = f"geo_hyperstar:{job['algorithm']}"
    algorithm = core.QgsApplication.processingRegistry().createAlgorithmById(name)
    parameters = dict(job["parameters"])
    for key, selection in job.get("selected", {}).items():
        layer = project.addMapLayer(core.QgsVectorLayer(parameters[key], key))
        layer.selectByExpression(selection)
        parameters[key] = core.QgsProcessingFeatureSourceDefinition(layer.id(), True)
    outputs = job.get("outputs", ["OUTPUT"])
    for output in outputs:
        parameters[output] = core.QgsProcessingOutputLayerDefinition("memory:", project)
    assert algorithm.checkParameterValues(parameters, context)[0]
    results, _ = algorithm.run(parameters, context, feedback)
    layers = {}
    for output in filter(results.get, outputs):
        layers[output] = core.QgsProcessingUtils.mapLayerFromString(results[output], context)
        styler = context.layerToLoadOnCompletionDetails(results[output]).postProcessor()
        styler.postProcessLayer(layers[output], context, feedback)
    if "picture" in job:
        draw(list(layers.values()), job["picture"])
    return {
        "results": {**results, **{output: describe(layer) for output, layer in layers.items()}},
        "progress": feedback.progress_seen,
        **{kind: getattr(feedback, kind) for kind in ("errors", "warnings", "log")},
    }


def main(archive, jobs, report):
    application = core.QgsApplication([], True)
    application.initQgis()
    plugin = install(archive)
    from processing.core.ProcessingConfig import ProcessingConfig

    ProcessingConfig.initialize()
    # As the Windows and macOS builds of QGIS do.
    os.environ.update(dict.fromkeys(["PYTHONHOME", "PYTHONPATH", "PROJ_LIB"], sys.prefix + "/qgis"))
    answers = {name: run(job) for name, job in json.loads(Path(jobs).read_text()).items()}
    assert qgis.utils.unloadPlugin(plugin)
    assert application.processingRegistry().providerById("geo_hyperstar") is None
    Path(report).write_text(json.dumps(answers))
    os._exit(0)  # QGIS can crash while Python takes it apart


if __name__ == "__main__":
    main(*sys.argv[1:])

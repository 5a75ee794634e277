"""Helpers for code that runs inside the QGIS desktop."""

import faulthandler
import os
import runpy
import sys
import time
import traceback

import qgis.utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QEventLoop, Qt, QTimer
from qgis.PyQt.QtWidgets import QApplication

_PATIENCE_S = 20

slot_errors = []
"""Tracebacks of the exceptions that escaped from slots. QGIS would only show them in a dialog."""


def start(script, size):
    """Run a script once QGIS has started, and end the process with its outcome."""

    def run():
        sys.excepthook = lambda *error: slot_errors.append(
            "".join(traceback.format_exception(*error))
        )
        faulthandler.enable(sys.__stderr__)
        sys.stdout, sys.stderr = sys.__stdout__, sys.__stderr__
        qgis.utils.iface.mainWindow().setGeometry(0, 0, *size)
        _watch_for_questions()
        try:
            names = runpy.run_path(script, {"iface": qgis.utils.iface})
            raise_slot_errors()
        except BaseException:
            traceback.print_exc()
            os._exit(1)
        if not names.get("QUITS_BY_ITSELF"):
            os._exit(0)

    QTimer.singleShot(0, run)


def _watch_for_questions():
    """A dialog that waits for an answer would hang the test, so close it and fail instead."""
    waiting = []

    def look():
        dialog = QApplication.activeModalWidget()
        is_blocking = dialog and dialog.windowModality() == Qt.WindowModality.ApplicationModal
        waiting[:] = [*waiting, dialog] if is_blocking else []
        if len(waiting) > _PATIENCE_S:
            slot_errors.append(f"Nobody answered the dialog '{dialog.windowTitle()}'")
            waiting.clear()
            dialog.done(0)

    timer = QTimer(QApplication.instance())
    timer.timeout.connect(look)
    timer.start(1000)


def raise_slot_errors():
    errors = slot_errors[:]
    slot_errors.clear()
    assert not errors, "An exception escaped from a slot:\n" + "\n".join(errors)


def pause(seconds=0.02):
    """Let the interface work for a moment."""
    loop = QEventLoop()
    QTimer.singleShot(round(seconds * 1000), loop.quit)
    loop.exec()
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


def wait_until(condition, timeout=90):
    """Keep the interface alive until ``condition()`` is true, and return it."""
    deadline = time.monotonic() + timeout
    while not (value := condition()):
        raise_slot_errors()
        assert time.monotonic() < deadline, f"still waiting after {timeout} s"
        pause()
    return value


def wait_for_tasks(timeout=90):
    """Wait for every task, its callback, and the tasks that those start."""

    def is_idle():
        pause()
        return QgsApplication.taskManager().count() == 0

    wait_until(lambda: is_idle() and is_idle(), timeout)
    raise_slot_errors()


def wait_for_map():
    pause(0.2)
    wait_until(lambda: not qgis.utils.iface.mapCanvas().isDrawing())


def screenshot(path, widget=None):
    """Save a picture of a widget, or of the whole window, once the map is drawn."""
    wait_for_map()
    assert (widget or qgis.utils.iface.mainWindow()).grab().save(str(path))


def messages():
    """The texts in the message bar, newest first."""
    return [item.text() for item in qgis.utils.iface.messageBar().items()]


def open_dock(plugin="transit_assignment"):
    """Press the toolbar button. The dock has the ``workspace``."""
    loaded = qgis.utils.plugins[plugin]
    if not loaded.action.isChecked():
        loaded.action.trigger()
    pause()
    raise_slot_errors()
    return loaded.dock


def run_example(workspace):
    """Open the example city, assign it and return the run."""
    workspace.open_example()
    wait_for_tasks()
    return run_and_wait(workspace)


def run_and_wait(workspace, timeout=90):
    before = len(workspace.runs)
    workspace.run()
    wait_for_tasks(timeout)
    assert len(workspace.runs) == before + 1, [*map(str, workspace.problems), *messages()]
    return workspace.current


def new_project():
    QgsProject.instance().clear()
    wait_for_tasks()
    qgis.utils.iface.messageBar().clearWidgets()
    raise_slot_errors()


def reopen_project(path):
    """Save the project, close it and open it again."""
    project = QgsProject.instance()
    project.setFileName(str(path))
    assert project.write()
    new_project()
    assert project.read(str(path))
    wait_for_tasks()


def edit(layer, where, field, value):
    """Change one cell, and leave the edit unsaved."""
    layer.startEditing()
    feature = next(layer.getFeatures(where))
    assert layer.changeAttributeValue(feature.id(), layer.fields().indexOf(field), value)


def start_endless_run(workspace):
    """Open the example and start a run that goes on until it is stopped."""
    workspace.open_example()
    wait_for_tasks()
    endless = {"solver": "msa", "target_gap": 0, "max_iterations": 1_000_000}
    workspace.set_settings(workspace.settings.updated(endless))
    gaps = []
    workspace.runner.iterated.connect(lambda _, gap: gaps.append(gap))
    workspace.run()
    wait_until(lambda: len(gaps) > 1)

"""The Results part of the dock: the choice of a run, and the tabs that work on it."""

from __future__ import annotations

from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QComboBox, QLabel, QMessageBox, QTabWidget, QWidget

from ...core.i18n import tr, translatable
from ..messages import TITLE, as_html
from ..widgets import Notice, column, icon_button, let_shrink, row, scrolling
from ..workspace import Workspace
from .run import Run
from .summary_tab import SummaryTab

_CHANGES = {
    "inputs": translatable("the layers"),
    "settings": translatable("the settings"),
    "scenario": translatable("the scenario"),
}


class ResultsPanel(QWidget):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.run_box = QComboBox()
        let_shrink(self.run_box)
        self.run_box.activated.connect(lambda number: workspace.set_current(workspace.runs[number]))
        self.folder_button = icon_button(
            "mIconFolderOpen", tr("Open the folder of this run"), self._open_folder
        )
        self.delete_button = icon_button(
            "mActionDeleteSelected", tr("Delete this run"), self._ask_to_delete
        )
        self.notice = Notice()
        self.tabs = QTabWidget()
        self.panels: dict[str, QWidget] = {"summary": SummaryTab(workspace)}
        titles = {
            "summary": tr("Summary"),
            "find": tr("Find"),
            "understand": tr("Understand"),
            "change": tr("Change"),
            "compare": tr("Compare"),
        }
        for name in list(titles)[1:]:
            import importlib
            import importlib.util
            from pathlib import Path

            if (Path(__file__).parents[1] / name / "panel.py").exists():
                try:
                    self.panels[name] = getattr(
                        importlib.import_module(f"..{name}.panel", __package__),
                        f"{name.title()}Panel",
                    )(workspace)
                except Exception:
                    import traceback

                    traceback.print_exc()
        for name, panel in self.panels.items():
            self.tabs.addTab(scrolling(panel), titles[name])
        heading = QLabel(f"<b>{tr('Results')}</b>")
        chooser = row(heading, self.run_box, self.folder_button, self.delete_button)
        column(chooser, self.notice, self.tabs, parent=self)
        workspace.runs_changed.connect(self._refresh)
        workspace.current_changed.connect(self._refresh)
        workspace.lines_chosen.connect(lambda: self.turn_to("change"))
        workspace.riders_chosen.connect(lambda: self.turn_to("understand"))

    def turn_to(self, name: str) -> QWidget:
        self.tabs.setCurrentIndex(list(self.panels).index(name))
        return self.panels[name]

    def close_down(self) -> None:
        for panel in self.panels.values():
            if hasattr(panel, "close_down"):
                panel.close_down()

    def _refresh(self) -> None:
        runs, current = self._workspace.runs, self._workspace.current
        self.run_box.clear()
        self.run_box.addItems([_entry(run) for run in runs])
        self.run_box.setCurrentIndex(runs.index(current) if current in runs else -1)
        changes = ", ".join(tr(_CHANGES[what]) for what in current.changes) if current else ""
        self.notice.say(changes and tr("Out of date. Changed since: {what}.", what=changes))

    def _open_folder(self) -> None:
        if self._workspace.current is not None:
            QDesktopServices.openUrl(QUrl.fromLocalFile(str(self._workspace.current.folder)))

    def _ask_to_delete(self) -> None:
        run = self._workspace.current
        if run is None:
            return
        question = tr(
            "Delete '{run}', with its layers and files? This cannot be undone.", run=run.name
        )
        if QMessageBox.question(self, TITLE, as_html(question)) == QMessageBox.StandardButton.Yes:
            self._workspace.history.delete(run)


def _entry(run: Run) -> str:
    return tr("{run} (out of date)", run=run.name) if run.out_of_date else run.name

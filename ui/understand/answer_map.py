"""The group of layers that answers a question. It takes turns on the map with the run's loads."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProject

from .. import canvas, layers
from ..results.folders import remove
from ..workspace import Workspace

GROUP_KEY = "answer"


class AnswerMap:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._drafts: set[Path] = set()

    @property
    def exists(self) -> bool:
        return layers.find_group(GROUP_KEY) is not None

    def new_path(self) -> Path:
        """Where to write the next answer. The file goes when it is no longer shown."""
        path = self._workspace.new_output_path("answer.gpkg")
        self._drafts.add(path)
        return path

    def show(self, name: str, path: Path, titles: dict[str, str], *, visible: bool) -> None:
        """Put these layers in place of the last answer's."""
        if not titles:
            self.remove()
            return
        self._drafts.discard(path)
        self._remove_layers()
        opened = layers.open_layers(path, titles)
        layers.add_group(GROUP_KEY, name, opened)
        for node in QgsProject.instance().layerTreeRoot().findLayers():
            if node.layer() in opened.values():
                node.setExpanded(True)
        self.set_visible(visible)
        if visible:
            canvas.zoom_to_layers(self._workspace.iface.mapCanvas(), opened.values())

    def set_visible(self, visible: bool) -> None:
        """Bands over bands cannot be read, so the loads are unticked meanwhile."""
        if self.exists:
            layers.set_group_visible(GROUP_KEY, visible)
            self._workspace.set_run_visible(not visible)

    def remove(self) -> None:
        group = layers.find_group(GROUP_KEY)
        if group is not None and group.itemVisibilityChecked():
            self._workspace.set_run_visible(True)
        self._remove_layers()

    def _remove_layers(self) -> None:
        shown = {layers.layer_file(layer) for layer in layers.group_layers(GROUP_KEY).values()}
        layers.remove_group(GROUP_KEY)
        # The user may have dragged a layer out of the group, to keep it.
        in_use, folder = layers.open_files(), self._workspace.history.folder
        for file in self._drafts.union(filter(None, shown)):
            if folder.owns(file) and file.resolve() not in in_use:
                remove(file)
        self._drafts.clear()

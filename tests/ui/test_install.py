"""A new user's first minutes, each in a QGIS and a profile of their own."""

import json

from qgis.PyQt.QtGui import QColor, QImage

from support.desktop import run_in_desktop
from tools.archive import write_archive
from tools.demo import write_demo

INSTALL = """
import pyplugin_installer, qgis.utils
assert "transit_assignment" not in qgis.utils.available_plugins
pyplugin_installer.instance().installFromZipFile({archive!r})
assert "transit_assignment" in qgis.utils.active_plugins
from qgis.core import QgsSettings
QgsSettings().sync()
"""
RUN_EXAMPLE = """
from qgis.core import QgsApplication
from support.qgis_app import open_dock, run_example
import transit_assignment
run = run_example(open_dock().workspace)
assert run.summary["converged"] and run.layer("corridors").featureCount() > 100
assert QgsApplication.processingRegistry().algorithmById("transit_assignment:assign")
print("ran from", transit_assignment.__file__)
"""


def test_the_archive_installs_and_runs_the_example_at_once_and_after_a_restart(tmp_path):
    home = tmp_path / "José da Silva"
    archive = write_archive(home / "transit_assignment.zip")
    installed = home / "profiles" / "default" / "python" / "plugins" / "transit_assignment"
    for script in (INSTALL.format(archive=str(archive)) + RUN_EXAMPLE, RUN_EXAMPLE):
        assert f"ran from {installed}" in run_in_desktop(script, home, plugin=None)
    assert not installed.is_symlink()


def test_the_demo_with_no_display_leaves_results_and_a_map(tmp_path, capsys):
    write_demo(tmp_path)
    assert str(tmp_path / "map.png") in capsys.readouterr().out
    summary = json.loads((tmp_path / "results" / "summary.json").read_text(encoding="utf-8"))
    assert summary["overloaded_lines"] > 0
    picture = QImage(str(tmp_path / "map.png"))
    row = [QColor(picture.pixel(x, picture.height() // 2)) for x in range(picture.width())]
    assert any(colour.saturation() > 100 for colour in row)

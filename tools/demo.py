"""Open QGIS, in a profile of its own, with the example assigned: ``make demo``.

With no display, the same QGIS runs on a virtual screen, and leaves its results and their picture.
"""

from __future__ import annotations

import os
import subprocess
import tempfile
from pathlib import Path

from tests.support.desktop import make_profile, run_in_desktop

from .archive import PLUGIN_FOLDER
from .sources import ROOT

_ON_SCREEN = f"""\
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QDockWidget
from qgis.utils import iface, plugins

def open_example():
    iface.mainWindow().showMaximized()
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()  # The legend needs its room.
    plugins["{PLUGIN_FOLDER}"].show_dock()
    plugins["{PLUGIN_FOLDER}"].dock.workspace.open_example(then_run=True)

QTimer.singleShot(0, open_example)
"""

_OFF_SCREEN = """\
from pathlib import Path
from support.qgis_app import open_dock, run_example, screenshot
from transit_assignment import write_result

folder = Path({folder!r})
write_result(run_example(open_dock().workspace).result, folder / "results")
screenshot(folder / "map.png", iface.mapCanvas())
screenshot(folder / "qgis.png")
"""


def show_demo() -> None:
    locale = "pt_BR" if os.environ.get("LANG", "").startswith("pt") else "en_US"
    with tempfile.TemporaryDirectory(prefix="transit-assignment-demo-") as home:
        make_profile(Path(home, "profiles", "default"), locale, PLUGIN_FOLDER)
        script = Path(home, "demo.py")
        script.write_text(_ON_SCREEN, encoding="utf-8")
        print("Opening QGIS. Its profile goes when it closes: save the project to keep your work.")
        command = ["qgis", "--nologo", "--noversioncheck", "--profiles-path", home]
        subprocess.run([*command, "--code", script], check=True)


def write_demo(folder: Path) -> None:
    print("There is no display, so QGIS assigns the example on a virtual screen.")
    run_in_desktop(_OFF_SCREEN.format(folder=str(folder)), size=(1600, 1000))
    print(f"The map:     {folder / 'map.png'}")
    print(f"The window:  {folder / 'qgis.png'}")
    print(f"The results: {folder / 'results'}")


if __name__ == "__main__":
    if os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY"):
        show_demo()
    else:
        write_demo(ROOT / "build" / "demo")

"""Starts the real QGIS desktop, on a display and in a profile of its own."""

import contextlib
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

_SETTINGS = """\
[PythonPlugins]
{enabled}
[locale]
overrideFlag=true
userLocale={locale}
globalLocale={locale}
[qgis]
checkVersion=false
[core]
NewsFeed\\httpsfeedqgisorg\\disabled=true
[app]
news-feed\\disabled=true
[fonts]
downloadMissingFonts=false
[plugins]
automatically-check-for-updates=false
[app/plugin_installer]
checkOnStart=false
"""


class Desktop:
    """One QGIS process that runs ``script`` once its window is up, and then ends.

    ``home`` holds the profile: give the same one again to restart the same QGIS.
    """

    def __init__(
        self, script, home, *, locale="en_US", size=(1366, 768), plugin="transit_assignment"
    ):
        home = Path(home)
        make_profile(home / "profiles" / "default", locale, plugin)
        (home / "script.py").write_text(script, encoding="utf-8")
        (home / "start.py").write_text(
            f"from support.qgis_app import start\nstart({str(home / 'script.py')!r}, {size!r})\n",
            encoding="utf-8",
        )
        self._log = home / "output.txt"
        self._screen, display = _start_screen(size)
        command = [_program("qgis"), "--nologo", "--noversioncheck", "--profiles-path", str(home)]
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(
                [*command, "--code", str(home / "start.py")],
                env={**environment(home), "DISPLAY": display, "QT_QPA_PLATFORM": "xcb"},
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
                start_new_session=True,
            )

    @property
    def output(self):
        return self._log.read_text(encoding="utf-8", errors="replace")

    def close(self):
        with contextlib.suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()
        self._screen.terminate()
        self._screen.wait()


def run_in_desktop(script, home=None, *, timeout=240, **options):
    """Run ``script`` in a fresh desktop and return what it printed. Fails if the script does."""
    with tempfile.TemporaryDirectory(prefix="qgis-") as scratch:
        desktop = Desktop(script, home or scratch, **options)
        try:
            status = desktop.process.wait(timeout)
        except subprocess.TimeoutExpired:
            status = f"no end after {timeout} s"
        finally:
            desktop.close()
        assert status == 0, f"QGIS ended with {status}:\n{desktop.output}"
        return desktop.output


def run_qgis_process(arguments, home):
    """Run ``qgis_process`` with the plugin enabled, and return the finished process."""
    make_profile(Path(home) / "profiles" / "default", "en_US", "transit_assignment")
    # Debian 12's wrapper script fails on a flag that it adds itself.
    program = shutil.which("qgis_process.bin") or _program("qgis_process")
    variables = {"QGIS_CUSTOM_CONFIG_PATH": str(home), "QT_QPA_PLATFORM": "offscreen"}
    return subprocess.run(
        [program, *map(str, arguments)],
        env={**environment(home), **variables},
        capture_output=True,
        encoding="utf-8",
        timeout=240,
        check=False,
    )


def environment(home):
    """QGIS embeds the system's Python, which is given this one's test tools."""
    # QGIS takes any file under its temporary folder for one that is about to be lost.
    Path(home, "temp").mkdir(parents=True, exist_ok=True)
    tools = [path for path in sys.path if path.endswith("site-packages")]
    return {
        **os.environ,
        "PATH": os.pathsep.join(["/usr/bin", os.environ["PATH"]]),
        "PYTHONPATH": os.pathsep.join([str(ROOT / "tests"), *tools]),
        "PYTHONUNBUFFERED": "1",
        "XDG_RUNTIME_DIR": str(home),
        "TMPDIR": str(Path(home, "temp")),
        "LC_ALL": "C.UTF-8",
    }


def _program(name):
    path = shutil.which(name)
    assert path, f"{name} is not installed, and the interface tests need it. Run make test."
    return path


def make_profile(profile, locale, plugin):
    """A profile with this checkout enabled under the name ``plugin``, or with none for None."""
    if profile.exists():
        return
    (profile / "QGIS").mkdir(parents=True)
    settings = _SETTINGS.format(enabled=f"{plugin}=true" if plugin else "", locale=locale)
    for version in (3, 4):
        (profile / "QGIS" / f"QGIS{version}.ini").write_text(settings, encoding="utf-8")
    (profile / "python" / "plugins").mkdir(parents=True)
    if plugin:
        (profile / "python" / "plugins" / plugin).symlink_to(ROOT)


def _start_screen(size):
    """An X server, which picks a free display number itself."""
    screen = subprocess.Popen(
        [_program("Xvfb"), "-displayfd", "1", "-dpi", "96", "-terminate", "-nolisten", "tcp",
         "-screen", "0", "{}x{}x24".format(*size)],
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        text=True,
    )  # fmt: skip
    with screen.stdout:
        return screen, f":{screen.stdout.readline().strip()}"


if __name__ == "__main__":
    # python tests/support/desktop.py SCRIPT [LOCALE [WIDTHxHEIGHT]]
    path, locale, size = [*sys.argv[1:], *["en_US", "1366x768"][len(sys.argv) - 2 :]]
    text = Path(path).read_text(encoding="utf-8")
    print(run_in_desktop(text, locale=locale, size=tuple(map(int, size.split("x"))), timeout=900))

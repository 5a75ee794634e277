"""What every test relies on."""

import os
import sys
import tempfile
from pathlib import Path

import pytest

from support.paths import ROOT


def pytest_configure(config):
    """Make this checkout the package transit_assignment, here and in child processes."""
    site = tempfile.TemporaryDirectory()
    config.add_cleanup(site.cleanup)
    Path(site.name, "transit_assignment").symlink_to(ROOT, target_is_directory=True)
    sys.path.insert(0, site.name)
    os.environ["PYTHONPATH"] = site.name


@pytest.fixture(autouse=True)
def _english(monkeypatch):
    """Tests read English messages, whatever the machine's language or an earlier test's."""
    from transit_assignment.core.i18n import set_language

    monkeypatch.setenv("LANGUAGE", "en")
    set_language("en")

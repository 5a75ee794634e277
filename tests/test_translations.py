"""Every text has its Portuguese, once."""

import pytest

from tools import translations


def test_everything_is_translated():
    assert translations.all_faults() == []


@pytest.mark.parametrize(
    ("catalogue", "fault"),
    [
        ([], "untranslated"),
        ([("Line {line}", "")], "empty"),
        ([("Line {line}", "Linha {linha}")], "other fields"),
        ([("Line {line}", "Linha {line}"), ("Stop", "Parada")], "stale"),
        ([("Line {line}", "Linha {line}"), ("Line {line}", "Rota {line}")], "repeated"),
    ],
)
def test_a_faulty_catalogue_is_found(catalogue, fault):
    (found,) = translations.catalogue_faults({"Line {line}": "dock.py:1"}, catalogue)
    assert fault in found

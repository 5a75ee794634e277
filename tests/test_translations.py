"""Every text has its Portuguese, once."""

import pytest

from tools import translations


def test_everything_is_translated():
    assert translations.all_faults() == []


@pytest.mark.parametrize(
    ("catalogue", "fault"),
    [
        ([], "untranslated"),
        ([("a", "Line {line}", "")], "empty"),
        ([("a", "Line {line}", "Linha {linha}")], "other fields"),
        ([("a", "Line {line}", "Linha {line}"), ("a", "Stop", "Parada")], "stale"),
        ([("a", "Line {line}", "Linha {line}"), ("b", "Line {line}", "Rota {line}")], "conflicts"),
        ([("a", "Line {line}", "Linha {line}"), ("b", "Line {line}", "Linha {line}")], "repeats"),
    ],
)
def test_a_faulty_catalogue_is_found(catalogue, fault):
    (found,) = translations.catalogue_faults({"Line {line}": "dock.py:1"}, catalogue)
    assert fault in found

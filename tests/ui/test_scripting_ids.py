"""The manual lists Processing's ids and parameters as they are."""

from qgis.core import QgsApplication

from support import manual


def test_every_algorithm_is_listed_with_parameters_that_it_has():
    provider = QgsApplication.processingRegistry().providerById("transit_assignment")
    listed = manual.table("scripting.md", "id")
    assert {algorithm.name() for algorithm in provider.algorithms()} == set(listed)
    for algorithm in provider.algorithms():
        parameters = {parameter.name() for parameter in algorithm.parameterDefinitions()}
        assert set(manual.quoted(listed[algorithm.name()])) <= parameters

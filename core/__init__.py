"""Everything that runs without QGIS or Qt. Private: scripts use the names of the root package."""

"""Karney's geodesics, as the independent reference for lengths."""

import warnings

with warnings.catch_warnings():
    # In a virtual environment Debian's pyproj misses its data folder, which geodesics do not need.
    warnings.filterwarnings("ignore", "Valid PROJ data directory not found")
    from pyproj import Geod

GEOD = Geod(ellps="WGS84")

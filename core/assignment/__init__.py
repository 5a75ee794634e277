"""The assignment engine, in numpy and scipy alone."""

from .analyser import Analyser
from .solve import solve

__all__ = ["Analyser", "solve"]

"""What changed from one run, A, to another, B. Every difference is B less A."""

from .comparison import Comparison, compare

__all__ = ["Comparison", "compare"]

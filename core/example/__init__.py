"""Vila Serena, the invented town that "Open example" loads."""

from .town import example_model

__all__ = ["example_model"]

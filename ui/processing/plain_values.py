"""Parameters of text and of numbers that may be left unset."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ..qt_compat import NumberType
from .base import Algorithm, Parameters


class PlainValuesAlgorithm(Algorithm):
    def add_text(self, name: str, label: str, *, optional: bool = True) -> None:
        self.add(QgsProcessingParameterString(name, label, optional=optional))

    def add_number(self, name: str, label: str) -> None:
        self.add(
            QgsProcessingParameterNumber(name, label, NumberType.Double, optional=True, minValue=0)
        )

    def number(
        self, parameters: Parameters, name: str, context: QgsProcessingContext
    ) -> float | None:
        is_given = self.parameterAsString(parameters, name, context)
        return self.parameterAsDouble(parameters, name, context) if is_given else None

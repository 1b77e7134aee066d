"""Users' models store the widget of a definition under this module's name."""

from .desktop.definition_widget import DefinitionWidget

__all__ = ["DefinitionWidget"]

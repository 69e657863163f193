"""The ``skextreme`` command."""

from skextreme.cli._main import main

__all__ = ["main"]

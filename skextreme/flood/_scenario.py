"""The path under which older pickles name Scenario."""

from skextreme.rise import Scenario

__all__ = ["Scenario"]

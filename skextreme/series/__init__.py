"""Time series: times and gaps, blocks and their maxima."""

from skextreme.series._blocks import BlockMaxima, block_maxima

__all__ = ["BlockMaxima", "block_maxima"]

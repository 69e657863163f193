"""The one way in for users' data.

Every public function that takes data is decorated from here. Behind the decorator there are only NumPy arrays and
pandas objects. Names are the pandas ones, times are in the index, and units and the calendar are in ``attrs``.
"""

from skextreme.inputs.entry import read_sample, read_table, takes_covariates, takes_sample, takes_sites

__all__ = ["read_sample", "read_table", "takes_covariates", "takes_sample", "takes_sites"]

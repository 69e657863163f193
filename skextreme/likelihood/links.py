"""Links from a linear predictor to a parameter."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from skextreme._typing import Array


class Link(NamedTuple):
    """``slopes`` gives the first two derivatives of ``forward`` from its value; None for the identity."""

    prefix: str
    forward: Callable[[Array], Array]
    inverse: Callable[[Any], Array]
    slopes: Callable[[Array], tuple[Array, Array]] | None


LINKS = {
    "identity": Link("", lambda eta: eta, lambda value: value, None),
    "log": Link("log_", np.exp, np.log, lambda value: (value, value)),
    "logit": Link(
        "logit_",
        lambda eta: np.tanh(eta / 2),
        lambda value: 2 * np.arctanh(np.clip(value, -0.95, 0.95)),
        lambda value: ((1 - value**2) / 2, value * (value**2 - 1) / 2),
    ),
}

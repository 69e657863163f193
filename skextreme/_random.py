"""Random number generators from whatever a user passes as ``random_state``."""

import numpy as np

from skextreme._typing import Seed


def generator(random_state: Seed) -> np.random.Generator:
    """Return a Generator, without touching NumPy's global state."""
    if isinstance(random_state, np.random.RandomState):
        return np.random.default_rng(random_state.randint(2**31 - 1, size=4))
    return np.random.default_rng(random_state)


def child_seeds(random_state: Seed, count: int) -> list[np.random.SeedSequence]:
    """One independent seed for each task, so that results do not depend on who runs which."""
    return np.random.SeedSequence(generator(random_state).integers(2**63, size=2).tolist()).spawn(count)

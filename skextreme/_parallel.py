"""Independent tasks through joblib, with an optional progress bar."""

from collections.abc import Callable, Sequence
from typing import Any


def run_tasks(
    function: Callable[..., Any],
    tasks: Sequence[tuple[Any, ...]],
    n_jobs: int | None,
    verbose: int,
    label: str,
    prefer: str | None = None,
) -> list[Any]:
    """``[function(*task) for task in tasks]``, under whichever joblib backend is active."""
    if len(tasks) == 1 and not verbose:
        return [function(*tasks[0])]
    from sklearn.utils.parallel import Parallel, delayed

    try:
        parallel = Parallel(n_jobs=n_jobs, prefer=prefer, return_as="generator" if verbose else "list")
    except ValueError:  # Some backends cannot stream their results.
        parallel = Parallel(n_jobs=n_jobs, prefer=prefer)
    results = parallel(delayed(function)(*task) for task in tasks)
    if verbose:
        from tqdm.auto import tqdm

        results = tqdm(results, total=len(tasks), desc=label)
    return list(results)

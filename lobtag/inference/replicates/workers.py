"""Run independent tasks here, on threads, or on a Dask cluster."""

from collections.abc import Callable, Sequence
from typing import Any

from joblib import Parallel, delayed

from ...errors import InputError

_CONNECT_SECONDS = 10


def run_tasks(function: Callable[[Any], Any], tasks: Sequence[Any], jobs: int, scheduler: str | None) -> list[Any]:
    """Return `function` of each task, in order."""
    if scheduler:
        return _on_cluster(function, tasks, scheduler)
    # The first runs alone so that it compiles for all. Threads, unlike processes, cannot outlive a killed kernel.
    first = function(tasks[0])
    return [first, *Parallel(n_jobs=jobs, prefer="threads")(delayed(function)(task) for task in tasks[1:])]


def _on_cluster(function: Callable[[Any], Any], tasks: Sequence[Any], scheduler: str) -> list[Any]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install it with: pip install "lobtag[cluster]"') from None
    try:
        client = Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {scheduler} ({error}). Start one, or leave out --scheduler."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"The Dask scheduler at {scheduler} has no workers. Start some: dask worker") from None
        return client.gather(client.map(function, tasks, pure=False))

"""Computing many jobs at once, on this machine's cores or on a Dask cluster."""

import logging
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from typing import Any

from riskbook._tools import UserError
from riskbook._tools.notebook.kernels import share_cores
from riskbook._tools.rerun.job import Job

# A job's key with its files, or with the reason why it returned none.
Outcomes = Iterator[tuple[str, dict[str, bytes] | BaseException]]


def local(jobs: dict[str, Job], workers: int | None) -> Outcomes:
    """Each job in a kernel of its own, which gets its share of the cores."""
    workers, threads = share_cores(len(jobs), workers)
    pool = ThreadPoolExecutor(workers)
    try:
        keys = {pool.submit(job.compute, threads=threads): key for key, job in jobs.items()}
        for future in as_completed(keys):
            yield keys.pop(future), future.exception() or future.result()
    finally:
        pool.shutdown(cancel_futures=True)


def _on_worker(job: Job) -> dict[str, bytes]:
    return job.compute(away=True, threads=1)


def cluster(jobs: dict[str, Job], scheduler: str) -> Outcomes:
    """Jobs and results travel as bytes. Dask gives the job of a lost worker to another."""
    try:
        import distributed
    except ImportError:
        raise UserError(
            '--scheduler needs the extra "cluster". In a checkout: pip install ".[cluster]"'
        ) from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)  # we report its failures
    try:
        client = distributed.Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise UserError(
            f"No Dask scheduler answers at {scheduler} ({error}). Start one with `dask scheduler`."
        ) from None
    with client:
        if not client.nthreads():
            print(f"Waiting for a worker: start one with `dask worker {scheduler}`", flush=True)
        keys: dict[Any, str] = {
            client.submit(_on_worker, job, pure=False): key for key, job in jobs.items()
        }
        for future in distributed.as_completed(list(keys), loop=client.loop):
            try:
                outcome = future.result()
            except distributed.CancelledError:
                raise UserError(
                    f"The scheduler at {scheduler} is gone. Repeat the command to resume."
                ) from None
            except Exception as error:  # whatever one job raises must not stop the rest
                outcome = error
            yield keys.pop(future), outcome
            future.release()

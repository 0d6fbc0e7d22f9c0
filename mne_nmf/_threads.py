"""Running work on cache-sized blocks of rows, on all cores."""

import functools
import math
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

from threadpoolctl import ThreadpoolController

T = TypeVar("T")

_BLOCK_BYTES = 2**20
_MIN_ROWS = 32
_MAX_THREADS = 8  # more only queue for the interpreter lock


class _SerialBlas:
    """Holds BLAS to one thread for as long as any caller needs it."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.users = 0
        self.n_threads = 1
        self.limiter: Any = None

    @functools.cached_property
    def controller(self) -> ThreadpoolController:
        return ThreadpoolController().select(user_api="blas")


_blas = _SerialBlas()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: setattr(_blas, "lock", threading.Lock()))


@contextmanager
def serial_blas() -> Iterator[int]:
    """Take the threads from BLAS, which wastes them on thin matrices.

    Yields how many it had, so ``OMP_NUM_THREADS`` and joblib's limits hold for us.
    """
    with _blas.lock:
        if not _blas.users:
            counts = [lib["num_threads"] for lib in _blas.controller.info()]
            _blas.n_threads = min(counts, default=os.cpu_count() or 1)
            _blas.limiter = _blas.controller.limit(limits=1)
        _blas.users += 1
    try:
        yield min(_blas.n_threads, _MAX_THREADS)
    finally:
        with _blas.lock:
            _blas.users -= 1
            if not _blas.users:
                _blas.limiter.restore_original_limits()


def row_blocks(n_rows: int, row_bytes: int, min_rows: int = _MIN_ROWS) -> list[slice]:
    """Cut rows into blocks that stay in a core's cache."""
    step = max(min_rows, _BLOCK_BYTES // row_bytes)
    return [slice(start, start + step) for start in range(0, n_rows, step)]


def map_blocks(work: Callable[[slice], T], blocks: list[slice]) -> list[T]:
    """Apply ``work`` to each block. The result is the same for any thread count."""

    def work_through(some_blocks: list[slice]) -> list[T]:
        return [work(block) for block in some_blocks]

    if len(blocks) < 4:  # too little work to pay for starting threads
        return work_through(blocks)

    with serial_blas() as n_threads:
        if n_threads == 1:
            return work_through(blocks)
        # Each thread gets one run of neighbouring blocks.
        per_thread = math.ceil(len(blocks) / n_threads)
        starts = range(0, len(blocks), per_thread)
        runs = [blocks[start : start + per_thread] for start in starts]
        results = []
        with ThreadPoolExecutor(len(runs)) as pool:
            for results_of_run in pool.map(work_through, runs):
                results += results_of_run
        return results

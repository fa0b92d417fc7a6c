"""The cores that this process may use, and threads to run a model on them."""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def worker_pool(workers: int) -> ThreadPoolExecutor:
    """Give this process's shared pool with that many threads."""
    return ThreadPoolExecutor(workers, thread_name_prefix="model")


# A forked process inherits the pools without their threads, and would wait for them for ever.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=worker_pool.cache_clear)

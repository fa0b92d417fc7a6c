"""Threads that give up their work when whoever started them has left, as on Ctrl-C or an error."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor, as_completed, wait
from contextlib import contextmanager
from typing import Any, TypeVar

Item = TypeVar("Item")
Done = TypeVar("Done")

_SECONDS_BETWEEN_LOOKS = 1.0
_thread = threading.local()


def stop_if_asked() -> None:
    """Raise CancelledError in a thread whose `stoppable_pool` has been left."""
    if any(event.is_set() for event in getattr(_thread, "events", ())):
        raise CancelledError


class Errand:
    """Tasks in a shared pool, which are given up if the thread that waits for them is stopped."""

    def __init__(self) -> None:
        self._is_given_up = False

    def pause(self) -> None:
        """A long task calls this now and then."""
        if self._is_given_up:
            raise CancelledError

    def wait(self, tasks: Sequence[Future[Any]]) -> None:
        try:
            while wait(tasks, _SECONDS_BETWEEN_LOOKS).not_done:
                stop_if_asked()
        except BaseException:
            self._is_given_up = True
            for task in tasks:
                task.cancel()
            raise


@contextmanager
def stoppable_pool(threads: int) -> Iterator[ThreadPoolExecutor]:
    """Yield a thread pool. Once this block or any around it is left, `stop_if_asked` raises in its threads."""
    left = threading.Event()
    events = (*getattr(_thread, "events", ()), left)
    pool = ThreadPoolExecutor(max(threads, 1), initializer=setattr, initargs=(_thread, "events", events))
    try:
        yield pool
    finally:
        left.set()
        pool.shutdown(cancel_futures=True)


def side_by_side(
    work: Callable[[Item], Done],
    items: Sequence[Item],
    threads: int | None = None,
    finished: Callable[[int], None] = lambda count: None,
) -> list[Done]:
    """Do `work` on each item in threads, and give the results in the order of the items.

    The first error stops all. `finished` hears how many are done.
    """
    with stoppable_pool(threads or len(items)) as pool:
        tasks = [pool.submit(work, item) for item in items]
        for count, task in enumerate(as_completed(tasks), start=1):
            task.result()
            finished(count)
    return [task.result() for task in tasks]

# SPDX-License-Identifier: GPL-3.0-or-later

"""Cuts points into chunks of messages and keeps a pool of workers busy with them."""

import time
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any, Callable, Collection, Iterator, NamedTuple, Sequence

from ..posterior_python import _planner_version, _run_messages, code
from .points import Point
from .results import FORMAT, Sums, Tally

POLL_SECONDS = 0.2


class Pool(NamedTuple):
    submit: Callable[[Callable[[], Tally]], Any]  #: returns a future
    #: Waits up to POLL_SECONDS, and returns the tallies of the futures that are done.
    collect: Callable[[Collection[Any]], dict[Any, Tally]]
    size: Callable[[], int]  #: how many chunks it can work on at once, now
    chunk_seconds: float  #: long beside the cost of a submission, short for Ctrl-C


@contextmanager
def local_pool(jobs: int) -> Iterator[Pool]:
    """Threads will do, since a chunk runs without the GIL."""
    executor = ThreadPoolExecutor(jobs)
    try:
        yield Pool(executor.submit, _collect, lambda: jobs, 0.1)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


def _collect(futures: Collection["Future[Tally]"]) -> dict[Any, Tally]:
    done, _ = wait(futures, POLL_SECONDS, FIRST_COMPLETED)
    return {future: future.result() for future in done}


@lru_cache(maxsize=64)
def _code_of(point: Point) -> code:
    return code(*point.code_arguments())


def run_chunk(point: Point, first: int, count: int, result_format: int) -> Tally:
    """Simulate some messages of a point. This is what runs on a cluster's workers."""
    the_code = _code_of(point)
    version = _planner_version(*point.code_arguments())
    if (result_format, point.planner_version) != (FORMAT, version):
        raise RuntimeError("it has another version of gr-posterior")
    start = time.thread_time()
    errors, every, later, unsure, symbols, rounds, feedback_bits, checks = _run_messages(
        the_code, point.channel_p, point.seed, first, count
    )
    seconds = time.thread_time() - start
    sums = Sums(*every), Sums(*later), Sums(*unsure)
    return Tally(count, seconds, errors, *sums, symbols, rounds, feedback_bits, checks)


@dataclass(eq=False)
class _Task:
    point: Point
    issued: int = 0
    tally: Tally = Tally()

    def next_count(self, seconds: float) -> int:
        """Return the size of the next chunk, or 0 if there is none for now."""
        done = self.tally.messages
        if done == 0:
            # One message goes alone, to build the code once and to be timed.
            return 0 if self.issued else 1
        fitting = int(seconds * done / max(self.tally.cpu_seconds, 1e-7 * done))
        # A few messages say little about how long the next ones take.
        return min(max(fitting, 1), 16 * done, self.point.messages - self.issued)


def run_points(
    points: Sequence[Point], pool: Pool, progress: Callable[[int], object]
) -> Iterator[tuple[Point, Tally]]:
    """Yield each point as it finishes, which is roughly in order."""
    tasks = [_Task(point) for point in points]
    running: dict[Any, _Task] = {}
    done = 0
    while tasks:
        # With a second chunk queued, no worker waits for this loop.
        room = 2 * pool.size()
        for task in tasks:
            if len(running) >= room:
                break
            while len(running) < room and (count := task.next_count(pool.chunk_seconds)):
                chunk = partial(run_chunk, task.point, task.issued, count, FORMAT)
                running[pool.submit(chunk)] = task
                task.issued += count
        for future, tally in pool.collect(running).items():
            task = running.pop(future)
            task.tally = task.tally.plus(tally)
            done += tally.messages
            if task.tally.messages == task.point.messages:
                tasks.remove(task)
                yield task.point, task.tally
        progress(done)

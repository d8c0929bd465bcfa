# SPDX-License-Identifier: GPL-3.0-or-later

"""Runs the points that a result file does not hold yet."""

import os
from typing import Callable, ContextManager, Optional, Sequence

from .cluster import cluster_pool, split_address
from .points import Point, whole
from .result_file import PathName, appender, read_finished
from .results import Result, summarize
from .workers import Pool, local_pool, run_points

MAX_JOBS = 1024


def job_count(jobs: Optional[int]) -> int:
    if jobs is not None:
        return whole("jobs", jobs, 1, MAX_JOBS)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class Sweep:
    """Keeps the points that have finished, however run() ends."""

    def __init__(
        self, points: Sequence[Point], jobs: Optional[int], scheduler: Optional[str]
    ) -> None:
        if scheduler is not None:
            if jobs is not None:
                raise ValueError("give either jobs or scheduler, not both")
            split_address(scheduler)
        self.points = points
        self._jobs, self._scheduler = job_count(jobs), scheduler
        self._finished: dict[Point, Result] = {}

    def run(
        self, csv: Optional[PathName], progress: Callable[[int, int], object]
    ) -> None:
        if csv is not None:
            self._finished = read_finished(csv)
        missing = [point for point in self.points if point not in self._finished]
        if not missing:
            return
        total = sum(point.messages for point in self.points)
        before = total - sum(point.messages for point in missing)
        with self._pool() as pool:
            append = None if csv is None else appender(csv, missing)
            for point, tally in run_points(
                missing, pool, lambda done: progress(before + done, total)
            ):
                result = summarize(point, tally)
                self._finished[point] = append(result) if append else result

    def results(self) -> list[Result]:
        return [self._finished[p] for p in self.points if p in self._finished]

    def _pool(self) -> ContextManager[Pool]:
        if self._scheduler is None:
            return local_pool(self._jobs)
        return cluster_pool(self._scheduler)

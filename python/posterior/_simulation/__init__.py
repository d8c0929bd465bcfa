# SPDX-License-Identifier: GPL-3.0-or-later

"""Monte Carlo sweeps. Only simulate() is public, as gnuradio.posterior.simulate."""

import os
from typing import Any, Callable, Iterable, Optional, Union

from .points import DEFAULT_MESSAGES, DEFAULT_PLANNER, make_points
from .sweep import Sweep

Numbers = Union[float, Iterable[float]]


def simulate(
    k: Union[int, Iterable[int]],
    p: Optional[Numbers] = None,
    *,
    capacity: Optional[Numbers] = None,
    esn0: Optional[Numbers] = None,
    channel_p: Optional[Numbers] = None,
    epsilon: float = 1e-3,
    planner: Union[str, Iterable[str]] = DEFAULT_PLANNER,
    max_block: int = 0,
    round_cost: Numbers = 0,
    source_rate: Numbers = 0,
    soft_bits: Union[int, Iterable[int]] = 1,
    messages: int = DEFAULT_MESSAGES,
    seed: int = 1,
    jobs: Optional[int] = None,
    scheduler: Optional[str] = None,
    csv: Union[str, "os.PathLike[str]", None] = None,
    progress: Optional[Callable[[int, int], object]] = None,
) -> list[dict[str, Any]]:
    """Send random messages through the encoder, a simulated channel and the decoder.

    k, p, capacity, esn0, channel_p, planner, round_cost, source_rate and soft_bits each
    take one value or several, and every combination is a point. One seed gives the same
    results on any number of threads or workers. The channel is a BSC, but BPSK in
    Gaussian noise for a soft code and for "request". Among several planners, "request"
    leaves max_block, source_rate and soft_bits to the others.

    Args:
        k, p, epsilon, planner, max_block, source_rate: as for `code`
        capacity: in place of p, the capacity of hard decisions in bits per symbol
        esn0: in place of p, the Es/N0 in dB of BPSK in Gaussian noise
        channel_p: the channel's real crossover, where it is not the code's: 0 to 0.5,
            or 1e-6 to 0.45 in Gaussian noise. The error rate may then exceed epsilon.
        round_cost: as for `code`; among several planners it applies to "sparse" and
            "request" alone
        soft_bits: as for `code`. With 2 or 3 among them, the default planner is
            "sparse", and "lookahead" among several planners gets only the points of 1.
        messages: how many to send at each point, 1 to 10**12
        seed: selects the messages and the noise, 0 to 2**63 - 1
        jobs: local threads, 1 to 1024; by default one for each core
        scheduler: in place of jobs, the address of a Dask scheduler, tcp://HOST:PORT
        csv: a file that gets each point as it finishes. Points that it already holds
            are not simulated again, so an interrupted call can be repeated.
        progress: called now and then with the messages done and their total

    Returns:
        A dict for each point, with the keys of `gr_posterior simulate --json`: the
        arguments, errors, fer, mean_symbols, symbols_p99, mean_rounds, rate,
        mean_feedback_bits, mean_checks and more. A figure that the sample does not
        define is None, and so are the percentiles of a point that release 1.0.0's format
        has stored.

    Raises:
        ValueError: an argument is out of range, or csv holds something else
        OSError: csv cannot be read or written
        ImportError: a scheduler is named and Dask is not installed
        ConnectionError: the cluster cannot be reached, or cannot do the work
    """
    points = make_points(
        k=k,
        p=p,
        capacity=capacity,
        esn0=esn0,
        channel_p=channel_p,
        epsilon=epsilon,
        planner=planner,
        max_block=max_block,
        round_cost=round_cost,
        source_rate=source_rate,
        soft_bits=soft_bits,
        messages=messages,
        seed=seed,
    )
    sweep = Sweep(points, jobs, scheduler)
    sweep.run(csv, progress or (lambda done, total: None))
    return sweep.results()

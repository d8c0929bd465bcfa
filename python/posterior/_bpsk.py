# SPDX-License-Identifier: GPL-3.0-or-later

"""Ideal BPSK in Gaussian noise. Es/N0 is in dB, and capacities in bits per symbol."""

import math
from statistics import NormalDist
from typing import Callable

import numpy as np


def crossover_at(esn0: float) -> float:
    """Return the share of hard decisions that are wrong."""
    return math.erfc(10 ** (esn0 / 20)) / 2


def esn0_of(p: float) -> float:
    """Undo crossover_at()."""
    return 10 * math.log10(NormalDist().inv_cdf(p) ** 2 / 2)


def hard_capacity(p: float) -> float:
    return 1 + sum(x * math.log2(x) for x in (p, 1 - p) if x > 0)


def soft_capacity(esn0: float) -> float:
    """Return the capacity with LLRs that are not quantised."""
    mean = 4 * 10 ** (esn0 / 10)
    deviations = np.linspace(-12, 12, 2401)
    density = np.exp(-(deviations**2) / 2)
    llrs = mean + math.sqrt(2 * mean) * deviations
    return 1 - float(np.average(np.logaddexp(0, -llrs), weights=density)) / math.log(2)


def rayleigh_mean(capacity_at: Callable[[float], float], mean_esn0: float) -> float:
    """Return the ergodic capacity, for a receiver that knows the fading."""
    quantiles = (np.arange(400) + 0.5) / 400
    fades = 10 * np.log10(-np.log(quantiles))
    return float(np.mean([capacity_at(mean_esn0 + fade) for fade in fades]))

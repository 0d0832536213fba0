"""NumPy's SFC64 generator, restated so that kernels can inline it. NumPy seeds it."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dbtsim_core.base.jit import kernel

#: Four words, as in `numpy.random.SFC64.state`.
State = NDArray[np.uint64]


def seeded(seed: np.random.SeedSequence) -> State:
    state: Any = np.random.SFC64(seed).state
    return state["state"]["state"]


@kernel
def uniform(rng: State) -> float:
    """A number in [0, 1): the same as `Generator(SFC64).random()`, bit for bit."""
    a, b, c, counter = rng[0], rng[1], rng[2], rng[3]
    bits = a + b + counter
    rng[0] = b ^ (b >> np.uint64(11))
    rng[1] = c + (c << np.uint64(3))
    rng[2] = ((c << np.uint64(24)) | (c >> np.uint64(40))) + bits
    rng[3] = counter + np.uint64(1)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@kernel
def below(rng: State, n: int) -> int:
    """A whole number in [0, n)."""
    return int(uniform(rng) * n)


@kernel
def exponential(rng: State) -> float:
    """A waiting time of mean 1."""
    return -math.log(1.0 - uniform(rng))

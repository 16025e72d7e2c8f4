"""Random numbers inside kernels, where a call to NumPy's generator would be most of a step's cost.

The bits are SplitMix64's, and normal draws come from a ziggurat of 256 layers. Kernels in other
files compile these in, and numba's cache does not notice: after a change here, run `make clean`.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from riskbook import _checks
from riskbook._checks import Array
from riskbook._jit import inline_kernel, kernel

Stream = NDArray[np.uint64]  # one element: the generator's state, advanced in place

_unsigned = np.uint64
_TAIL = 3.6541528853610088  # where the base must end for 256 layers of equal area to reach the top


def states(seed: int, count: int) -> NDArray[np.uint64]:
    """The starting states of `count` separate streams. A larger `count` keeps the first ones."""
    sequence = np.random.SeedSequence(_checks.integer("seed", seed))
    return np.asarray(sequence.generate_state(count, np.uint64), np.uint64)


def _layers() -> Array:
    """Half-widths of a stack of equal boxes that covers exp(-x²/2). The first includes the tail."""
    area = _TAIL * math.exp(-(_TAIL**2) / 2) + math.sqrt(math.pi / 2) * math.erfc(_TAIL / 2**0.5)
    widths = [area * math.exp(_TAIL**2 / 2), _TAIL]
    while len(widths) < 256:
        top = math.exp(-(widths[-1] ** 2) / 2) + area / widths[-1]
        widths.append(math.sqrt(-2 * math.log(top)))
    return np.array([*widths, 0.0])


_WIDTHS = _layers()
_UNITS = _WIDTHS / 2.0**55  # turn a signed integer of 56 bits into a place across a box
_HEIGHTS = np.exp(-(_WIDTHS**2) / 2)


@inline_kernel
def _bits(state: Any) -> tuple[Any, Any]:
    state += _unsigned(0x9E3779B97F4A7C15)
    bits = (state ^ (state >> _unsigned(30))) * _unsigned(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> _unsigned(27))) * _unsigned(0x94D049BB133111EB)
    return state, bits ^ (bits >> _unsigned(31))


@kernel
def uniform(state: Any) -> tuple[Any, float]:
    """The next state, and a number in (0, 1)."""
    state, bits = _bits(state)
    return state, (np.int64(bits >> _unsigned(12)) + 0.5) / 2.0**52


@inline_kernel
def _point(state: Any) -> tuple[Any, Any, float]:
    """A random box, and a random place across it."""
    state, bits = _bits(state)
    box = bits & _unsigned(255)
    return state, box, (np.int64(bits) >> 8) * _UNITS[box]


@kernel
def fill_normal(stream: Stream, out: Array) -> None:
    """Fill `out` with standard normal draws: the places of random points under the curve."""
    state = stream[0]
    for i in range(len(out)):
        state, box, x = _point(state)
        if abs(x) >= _WIDTHS[box + _unsigned(1)]:  # past the box above, once in 70 draws
            state, x = _settle(state, box, x)
        out[i] = x
    stream[0] = state


@kernel
def _settle(state: Any, box: Any, x: float) -> tuple[Any, float]:
    """Give a doubtful point a height, and draw again while it is above the curve."""
    while abs(x) >= _WIDTHS[box + _unsigned(1)]:
        if box == 0:
            state, far = _beyond_base(state)
            return state, math.copysign(far, x)
        state, share = uniform(state)
        bottom, top = _HEIGHTS[box], _HEIGHTS[box + _unsigned(1)]
        if bottom + share * (top - bottom) < math.exp(-x * x / 2):
            break
        state, box, x = _point(state)
    return state, x


@kernel
def _beyond_base(state: Any) -> tuple[Any, float]:
    """A normal draw above `_TAIL`, by rejection from an exponential distribution."""
    while True:
        state, first = uniform(state)
        state, second = uniform(state)
        excess = -math.log(first) / _TAIL
        if excess * excess < -2 * math.log(second):
            return state, _TAIL + excess

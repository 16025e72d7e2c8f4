"""Finding the tail of a large sample in one pass, which also looks for missing values."""

import math

import numpy as np

from riskbook._checks import Array
from riskbook._jit import kernel
from riskbook._threads import in_threads
from riskbook.measures._sample import Lowest, rank

_PILOT = 20_000  # observations read to guess where the tail starts
_PART = 500_000  # observations that a thread takes at a time
_BLOCK = 4096  # observations whose flags stay in the processor's cache


def screen(values: Array, tail: float) -> Lowest | None:
    """A little more than the `tail` of `values`.

    None means that the sample is small, that a value is not finite, or that the guess was bad.
    The caller then reads it whole, so a bad guess costs time and never accuracy.
    """
    if values.ndim != 1 or len(values) < 10 * _PILOT or tail > 1 / 8:
        return None
    pilot = values[:: len(values) // _PILOT]
    expected = len(pilot) * tail
    place = int(expected + 4 * math.sqrt(expected)) + 4
    cutoff = np.partition(pilot, place)[place]

    def part(first: int) -> Array:
        out = np.empty(min(_PART, len(values) - first))  # mostly never touched
        return out[: _gather(values[first : first + _PART], cutoff, out)].copy()

    kept = np.concatenate(in_threads(part, range(0, len(values), _PART)))
    enough = len(kept) >= rank(len(values), tail)
    return Lowest(kept, len(values)) if enough and np.isfinite(kept).all() else None


@kernel
def _gather(values: Array, cutoff: float, out: Array) -> int:
    """Copy to `out` the values up to `cutoff` and any that is not finite; return their count."""
    count, eight = np.uint64(0), np.uint64(8)
    flags, groups = np.empty(_BLOCK, np.uint8), np.empty(_BLOCK // 8, np.uint64)
    words = flags.view(np.uint64)  # eight flags at a time, most often all zero
    for first in range(0, len(values), _BLOCK):
        block, found = values[first : first + _BLOCK], np.uint64(0)
        flags[len(block) :] = 0
        for i in range(len(block)):
            flags[i] = not (block[i] > cutoff) & (block[i] < np.inf)
        # These loops have no branch to mispredict: the next entry overwrites an unwanted one.
        for group in range(len(words)):
            groups[found] = group
            found += np.uint64(words[group] != 0)
        for group in groups[:found]:
            for i in range(group * eight, min(group * eight + eight, np.uint64(len(block)))):
                out[count] = block[i]
                count += flags[i]
    return int(count)

"""Whether a set of simulated cells, each close enough alone, is off when taken together.

Each cell has a z-score: printed minus recomputed, over the standard error of that gap. Cells that
come from the same simulation are not independent, so each simulation gives one mean z-score and
one mean square. Averaging cannot raise a variance, so both tests err on the source's side.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist, fmean


@dataclass(frozen=True)
class PooledTest:
    """The two tests of one group. `shift` is a z-score, and `scatter_p` a p-value."""

    group: str
    cells: int
    samples: int
    shift: float
    scatter_p: float
    passes: bool


def pooled_test(group: str, scores: Sequence[tuple[str, float]], level: float) -> PooledTest:
    """Test (sample, z-score) pairs for a common shift and for too much scatter, each at `level`."""
    from scipy.special import chdtrc

    by_sample: dict[str, list[float]] = {}
    for sample, z in scores:
        by_sample.setdefault(sample, []).append(z)
    samples = len(by_sample)
    shift = sum(map(fmean, by_sample.values())) / math.sqrt(samples)  # Stouffer's method
    squares = sum(fmean(z * z for z in each) for each in by_sample.values())
    scatter_p = float(chdtrc(samples, squares))
    passes = min(2 * NormalDist().cdf(-abs(shift)), scatter_p) >= level
    return PooledTest(group, len(scores), samples, shift, scatter_p, passes)

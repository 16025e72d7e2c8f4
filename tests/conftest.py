import os

import pytest
from hypothesis import settings

# Tests run one on each core, and idle BLAS threads would spin on the others.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture
def kernel_draws():
    """The kernels' own random numbers for a seed, behind the methods of a NumPy generator."""
    import numpy as np  # here, so that the limit on threads comes first

    from riskbook import _random

    class Draws:
        def __init__(self, seed):
            self.stream = _random.states(seed, 1)

        def standard_normal(self, size):
            out = np.empty(size)
            _random.fill_normal(self.stream, out)
            return out

        def standard_exponential(self, size):
            out = np.empty(size)
            for i in range(size):
                self.stream[0], out[i] = _random.uniform(self.stream[0])
            return -np.log(out)

    return Draws


@pytest.fixture(scope="session")
def needs():
    """Skip for want of something, except in CI, where nothing may be left out."""

    def check(found, what):
        if not found:
            (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
        return found

    return check


@pytest.fixture(scope="session")
def chromium(needs):
    from riskbook._tools.publish import pdf

    return needs(pdf.chromium(), "Chromium on PATH")

"""Heavy libraries are loaded by the first call that needs them, and no sooner."""

import subprocess
import sys

SCRIPT = """
import sys
import numpy as np
import riskbook as rb

def loaded():
    return {"arch", "matplotlib", "numba", "scipy", "tqdm"} & set(sys.modules)

x = np.random.default_rng(0).normal(size=500)
rb.value_at_risk(x), rb.expected_shortfall(x, 0.05, rb.hybrid_weights(500))
rb.spectral_risk(x, rb.ExponentialSpectrum(20))
assert not loaded() and "riskbook.data" not in sys.modules, loaded()
rb.backtest, rb.forecast, rb.limits, rb.portfolio, rb.rebalancing
assert not loaded(), loaded()
rb.capital  # its default distribution is one of scipy's
assert loaded() == {"scipy"}, loaded()
"""


def test_the_measures_of_a_sample_need_only_numpy_and_pandas():
    subprocess.run([sys.executable, "-c", SCRIPT], check=True)

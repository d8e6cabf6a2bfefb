import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from forecaster.methods.base import Draws


def test_normal_numbers_are_standard_and_independent():
    numbers = Draws(100_001, np.random.default_rng(1)).normal(4)
    assert stats.kstest(numbers.ravel(), "norm").pvalue > 0.01
    assert (np.abs(numbers) > 3).mean() == pytest.approx(2 * stats.norm.sf(3), rel=0.1)
    for values in (numbers, numbers**2):
        assert np.corrcoef(values) == pytest.approx(np.eye(4), abs=0.012)


@given(st.integers(1, 3000), st.integers(50, 1000))
def test_parts_hold_all_the_paths_and_have_their_own_streams(paths, most):
    parts = Draws(paths, np.random.default_rng(1)).split(most)
    sizes = [part.paths for part in parts]
    assert sum(sizes) == paths
    assert max(sizes) <= min(most, min(sizes) + 1)
    assert sum(part.share for part in parts) == pytest.approx(1)
    assert len({part.rng.random() for part in parts}) == len(parts)

"""Floats become whole numbers exactly as they print."""

from fractions import Fraction

import numpy as np
import pytest

from mmflow.network.amounts import to_whole


@pytest.mark.parametrize("exponents", [(0, 1), (-6, 6), (14, 20), (17, 30), (-300, 300)])
def test_floats_count_as_their_shortest_decimals(exponents):
    rng = np.random.default_rng(0)
    floats = rng.uniform(-10, 10, 300) * 10.0 ** rng.integers(*exponents, 300)
    floats[:3] = 0, 10.0 ** exponents[0], 10.0 ** exponents[1]
    (counts,), scale = to_whole(floats)
    assert [count * scale.unit for count in counts.tolist()] == [Fraction(repr(x)) for x in floats.tolist()]
    assert scale.array(counts).tolist() == floats.tolist()

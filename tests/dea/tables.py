"""Tables that several tests use."""

import numpy as np

FOUR = [1, 2, 5, 3], [1, 4, 5, 3]
"""Three corners, and one unit inside their triangle."""


def random_table(seed, units=12, inputs=2, outputs=2):
    rng = np.random.default_rng(seed)
    return rng.uniform(1, 100, (units, inputs)).round(2), rng.uniform(1, 100, (units, outputs)).round(2)

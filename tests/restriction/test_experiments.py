import itertools

import numpy as np
import pytest

from experiments.error_curves import Curves, fit_ansatz, fit_threshold
from experiments.failing_weights import all_errors, failure_test, least_failing_weight
from stimsynth._codes.surface import surface_code


def sampled(rate, ps):
    sizes, ps = map(np.array, zip(*itertools.product([7, 9, 11, 13], ps), strict=True))
    shots = np.full(len(ps), 10**8)
    return Curves(sizes, ps, np.random.default_rng(7).binomial(shots, rate(sizes, ps)), shots)


def test_the_fit_recovers_its_parameters():
    fit = fit_ansatz(
        sampled(lambda size, p: 0.02 * size**2 * (5 * p) ** (0.4 * size), [0.03, 0.06])
    )
    assert (fit.a, fit.b, fit.c.value) == pytest.approx((0.02, 5, 0.4), rel=0.02)


def test_the_threshold_is_where_the_curves_cross():
    def rate(size, p):
        return 0.1 * np.exp(3 * (p - 0.104) * size**0.7)

    assert fit_threshold(sampled(rate, np.arange(5, 15) / 100)).value == pytest.approx(0.104, 0.01)
    assert fit_threshold(sampled(rate, np.arange(5, 10) / 100)) is None


@pytest.mark.parametrize("weight", [1, 3, 5])
def test_all_errors_are_listed_once(weight):
    listed = np.concatenate(list(all_errors(weight, 8))).tolist()
    assert listed == [list(error) for error in itertools.combinations(range(8), weight)]


def test_matching_first_fails_at_half_the_surface_codes_distance():
    code = surface_code(5)
    fails = failure_test(code, "X", "stimsynth-restriction")
    assert least_failing_weight(fails, list(code.logical_x), 25, budget=300) == "3"
    assert least_failing_weight(fails, list(code.logical_x), 25, budget=299) == "2 to 3"

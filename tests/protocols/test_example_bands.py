"""The bands of examples/plot_designs.py against the true rate, on drawn shots."""

import numpy as np
import pytest
import sinter

from examples.plot_designs import failures_a_round


@pytest.mark.parametrize(
    ("rate", "rounds", "logicals"),
    [(0, 10, 1), (1e-4, 10, 1), (0.02, 10, 1), (0.2, 100, 1), (0.02, 10, 4), (0.27, 100, 16)],
)
@pytest.mark.parametrize("most_errors", [5, 200])
def test_the_band_covers_the_rate_though_sampling_stops_on_errors(
    rate, rounds, logicals, most_errors
):
    """A failed round adds any of the logical errors, and the shot fails unless they all cancel."""
    others, right = 2**logicals - 1, 1.0
    for _ in range(rounds):
        right = right * (1 - rate) + (1 - right) * rate / others
    rng, covered = np.random.default_rng(0), 0
    for _ in range(20):
        errors = np.cumsum(rng.random(1000) >= right)
        shots = min(1000, 1 + int(np.searchsorted(errors, most_errors)))
        row = sinter.TaskStats(
            strong_id="",
            decoder="",
            json_metadata={"r": rounds, "k": logicals},
            shots=shots,
            errors=int(errors[shots - 1]),
        )
        band = failures_a_round(row)
        covered += band.low <= rate <= band.high
    assert covered >= 19

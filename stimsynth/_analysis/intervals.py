"""Confidence intervals for counted failures."""

TAIL = 0.025  # On each side of a 95% interval.


def binomial_interval(errors: int, shots: int, tail: float = TAIL) -> tuple[float, float]:
    """Clopper and Pearson's: each end misses the true share with at most the chance `tail`."""
    from scipy.special import betaincinv

    right = shots - errors
    low = betaincinv(errors, right + 1, tail) if errors else 0
    high = betaincinv(errors + 1, right, 1 - tail) if right else 1
    return float(low), float(high)

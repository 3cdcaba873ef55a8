"""A report's `failure` in words."""

from collections.abc import Mapping
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Any


def interval_text(low: float, high: float) -> str:
    """The ends are rounded outward."""
    ends = (
        float(Context(prec=3, rounding=way).create_decimal(str(end)))
        for end, way in ((low, ROUND_FLOOR), (high, ROUND_CEILING))
    )
    return "{:.3g} to {:.3g}".format(*ends)


def rate_text(failure: Mapping[str, Any]) -> str:
    if not failure["shots"]:
        return (
            "not known, as no shot was kept"
            if failure.get("attempts")
            else "not sampled, for lack of time"
        )
    ends, decoder = interval_text(failure["low"], failure["high"]), failure["decoder"]
    counts = "{errors} errors in {shots} shots".format_map(failure)
    if failure.get("saturated"):
        cause = "only a lower bound, as the shots may be no better than guesses"
        return f"at least {failure['low']:.3g} ({cause}; {counts}, {decoder})"
    if failure["value"] is None:
        return f"only bounds, as the estimate has not converged: {ends} ({decoder})"
    if "effective_errors" in failure:
        counts = "estimated, worth {effective_errors} errors".format_map(failure)
        counts += "" if failure["converged"] else "; not converged, so the interval is widened"
    if not failure["value"]:
        return f"only a bound, as none was seen: {ends} ({counts}, {decoder})"
    return f"{failure['value']:.3g} ({ends}; {counts}, {decoder})"

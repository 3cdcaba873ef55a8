"""Says so where a verified circuit is not shown to be of any use."""

from collections.abc import Iterator, Mapping
from typing import Any

from stimsynth._design.reporting.result import is_preparation


def caveats(report: Mapping[str, Any], *, has_searched: bool) -> Iterator[str]:
    failure, bare = report["failure"], report["bare_qubit"]
    kind = "preparation" if is_preparation(report) else "round"
    if report.get("attempts") and not failure["shots"]:
        yield f"none of the {report['attempts']} attempts was accepted, so there is no failure rate"
    elif not failure["shots"]:
        cause = "it was interrupted" if report["stopped"] == "interrupted" else "the time ran out"
        yield (
            f"this {kind} was not sampled, since {cause}: it is verified, but may do no better "
            "than a bare qubit"
        )
    elif bare and failure["low"] >= bare:
        yield (
            f"this {kind} does no better than a bare qubit: it fails at {failure['low']:.3g} or "
            f"more, and a bare qubit at {bare:.3g}"
        )
    elif failure.get("saturated"):
        yield (
            f"the {failure['shots']} shots are not shown to be better than guesses, so the rate "
            f"is only a lower bound, and this {kind} may do no better than a bare qubit; "
            "fewer rounds or more time may give a rate"
        )
    elif bare and failure["high"] >= bare:
        yield (
            f"this {kind} may do no better than a bare qubit: it fails at up to "
            f"{failure['high']:.3g}, and a bare qubit at {bare:.3g}"
        )
    if has_searched and not report["steps"] and "improved" not in report:
        yield (
            f"the search found nothing better than the {kind} that it began with, of "
            f"{report['layers']} layers; it may need more time"
        )

"""One circuit's entry of the report, and the same in words."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from stimsynth._analysis.rates.evidence import pooled
from stimsynth._analysis.rates.wording import rate_text
from stimsynth._analysis.witness import fault_line
from stimsynth._analyze.jobs import RateNews
from stimsynth._analyze.request import OWN_NOISE, PERFECTIONIST, Decoding, Subject
from stimsynth._core.coordinates import rejects

_QUBITS_SHOWN, _FAULTS_SHOWN = 8, 15
_UNKNOWN_DISTANCE: dict[str, Any] = {"at_least": 1, "at_most": None, "witness": []}


def entry_of(
    subject: Subject,
    decoding: Decoding,
    structure: Mapping[str, Any],
    rates: Sequence[RateNews],
    derived: int,
) -> dict[str, Any]:
    evidence = pooled(news.evidence for news in rates)
    failure = evidence.entry(decoding.name)
    places = subject.circuit.get_detector_coordinates().values()
    may_discard = decoding.min_gap is not None or decoding.name == PERFECTIONIST
    if may_discard or evidence.kept < evidence.shots or any(map(rejects, places)):
        acceptance = evidence.acceptance.value if evidence.shots else None
        failure |= {"acceptance": acceptance, "attempts": evidence.shots}
    return {
        "file": subject.name,
        "noise": subject.noise,
        "p": subject.p,
        "min_gap": decoding.min_gap,
        "circuit_distance": structure.get("circuit_distance", _UNKNOWN_DISTANCE),
        "failure": failure,
        "budget": {
            "by_operation": _shares([news.by_operation for news in rates]),
            "by_qubit": _shares([news.by_qubit for news in rates]),
        },
        "missing_detectors": derived or structure.get("missing_detectors"),
        "derived_detectors": derived,
    }


def _shares(parts: Sequence[Mapping[Any, float]]) -> dict[str, float]:
    """The largest first. Noise can take a small one below 0, and then it is left out."""
    sums: Counter[Any] = Counter()
    for part in parts:
        sums.update(part)
    sums = +sums
    total = sums.total()
    return {str(name): part / total for name, part in sums.most_common()}


def progress_line(structure: Mapping[str, Any], rates: Sequence[RateNews]) -> str:
    distance = _distance_text(structure.get("circuit_distance", _UNKNOWN_DISTANCE))
    failure = pooled(news.evidence for news in rates).entry("")
    rate = "{low:.2g} to {high:.2g}".format_map(failure) if failure["shots"] else "not yet known"
    return f"circuit distance {distance}; failure {rate}"


def lines_of(entry: Mapping[str, Any]) -> Iterator[str]:
    failure, distance, budget = entry["failure"], entry["circuit_distance"], entry["budget"]
    noise = "its own" if entry["noise"] == OWN_NOISE else f"{entry['noise']}, p = {entry['p']:g}"
    yield f"noise: {noise}"
    if entry["derived_detectors"]:
        yield f"detectors: it has none, so {entry['derived_detectors']} were derived"
    elif missing := entry["missing_detectors"]:
        yield f"missing detectors: {missing}; with them it may fail less often"
    yield f"circuit distance: {_distance_text(distance)}"
    yield from (f"  {line}" for line in witness_lines(entry))
    if failure.get("acceptance") is not None:
        yield "acceptance: {acceptance:.4g} ({shots} of {attempts} shots)".format_map(failure)
    yield f"failures a {'kept ' * ('acceptance' in failure)}shot: {rate_text(failure)}"
    if budget["by_operation"]:
        yield "budget, as shares of the failures:"
        width = max(map(len, budget["by_operation"]))
        yield from (f"  {name:{width}} {own:6.1%}" for name, own in budget["by_operation"].items())
        worst = list(budget["by_qubit"].items())[:_QUBITS_SHOWN]
        yield "  worst qubits: " + ", ".join(f"{qubit} ({share:.1%})" for qubit, share in worst)
    if entry["stopped"] not in (None, "timeout"):
        yield f"stopped early ({entry['stopped']}); this is the best so far"


def witness_lines(entry: Mapping[str, Any]) -> list[str]:
    lines = list(map(fault_line, entry["circuit_distance"]["witness"]))
    more = len(lines) - _FAULTS_SHOWN
    return lines if more <= 1 else [*lines[:_FAULTS_SHOWN], f"and {more} more faults"]


def _distance_text(distance: Mapping[str, Any]) -> str:
    least, most = distance["at_least"], distance["at_most"]
    if least is None:
        return "none, as no faults flip an observable unseen"
    if most is None:
        return f"at least {least}"
    return f"{most} (exact)" if least == most else f"{least} to {most}"

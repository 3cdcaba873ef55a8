"""Telling what was understood of a calibration, so that a misreading shows at once."""

import statistics
from collections.abc import Iterable

from stimsynth._errors import brief, note, warn
from stimsynth._problem.calibration import Calibration
from stimsynth._readers.calibrations.choice import Choice, Key
from stimsynth._readers.calibrations.readings import Reading

_LINES = {
    "one-qubit gate": [("error", ("gate_error", 1)), ("time", ("gate_time", 1))],
    "two-qubit gate": [("error", ("gate_error", 2)), ("time", ("gate_time", 2))],
    "readout": [("error", ("readout_error", 1)), ("time", ("readout_time", 1))],
    "reset": [("error", ("reset_error", 1)), ("time", ("reset_time", 1))],
    "idle": [("error", ("idle_error", 1)), ("T1", ("t1", 1)), ("T2", ("t2", 1))],
}
_LONGEST_LINE = 200


def tell_medians(calibration: Calibration, choice: Choice) -> None:
    couplers = {frozenset(pair) for pair in calibration.couplers if calibration.coupler(*pair)}
    sizes = {"qubit": len(calibration.qubits), "coupler": len(couplers)}
    counts = " and ".join(f"{size} {part}{'s' * (size != 1)}" for part, size in sizes.items())
    free = ", with free Z rotations" * calibration.has_virtual_z
    note(f"{calibration.name} has {counts} that work{free}. Its medians:")
    for title, entries in _LINES.items():
        stated = [
            f"{name} {_median(choice, key)}" for name, key in entries if choice.values.get(key)
        ]
        missing = "as the readout" if title == "reset" else "not given"
        note(f"{title}: {'; '.join(stated) or missing}")
    left_out = (own for listed in choice.left_out.values() for own in listed)
    for names in _lines(own for own in left_out if own.is_routine):
        note(f"not needed: {names}")


def warn_of_left_out(choice: Choice) -> None:
    for cause, readings in choice.left_out.items():
        for names in _lines(own for own in readings if not own.is_routine):
            warn(f"left out, {cause}: {names}")


def _lines(readings: Iterable[Reading]) -> list[str]:
    """Every name is given, however many lines that takes."""
    lines: list[str] = []
    for name in _names(readings):
        if lines and len(lines[-1] + name) < _LONGEST_LINE:
            lines[-1] += f", {name}"
        else:
            lines.append(name)
    return lines


def _median(choice: Choice, key: Key) -> str:
    value = statistics.median(choice.values[key].values())
    text = f"{value:.3g}" if key[0].endswith("error") else duration(value)
    parts = choice.parts - choice.dead.keys()
    own = set(map(frozenset, choice.values[key]))
    lacking = {frozenset(part) for part in parts if len(part) == 2} - own
    if key[1] == 1:
        lacking = {frozenset([q]) for part in parts for q in part if (q,) not in choice.dead} - own
    filled = f" (also for {len(lacking)} with none)" * bool(lacking)
    return f"{text}, from {' and '.join(_names(choice.sources[key]))}{filled}"


def duration(seconds: float) -> str:
    units = (("s", 1), ("ms", 1e-3), ("us", 1e-6))
    unit, scale = next((own for own in units if seconds >= 0.9999 * own[1]), ("ns", 1e-9))
    return f"{seconds / scale:.4g} {unit}"


def _names(readings: Iterable[Reading]) -> list[str]:
    return list(map(brief, dict.fromkeys(reading.name for reading in readings)))

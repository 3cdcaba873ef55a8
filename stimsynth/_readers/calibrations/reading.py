"""From a file or one of Qiskit's objects to a whole calibration."""

import math
import os
import re
import statistics

from stimsynth._errors import InputError, brief, located, some_of, warn
from stimsynth._files import read_text
from stimsynth._problem import problem_file
from stimsynth._problem.calibration import Calibration, Cost, QubitCalibration
from stimsynth._readers import qiskit_objects
from stimsynth._readers.calibrations import summary
from stimsynth._readers.calibrations.choice import FOR_COUPLERS, UNSURE, Choice
from stimsynth._readers.calibrations.columns import table_listing
from stimsynth._readers.calibrations.properties import property_listing
from stimsynth._readers.calibrations.readings import Listing, Part
from stimsynth._readers.json_objects import json_objects

_TIMES = {
    ("gate_time", 1): "one-qubit gate time",
    ("gate_time", 2): "two-qubit gate time",
    ("readout_time", 1): "readout time",
}


def read_calibration(source: object, p: float) -> Calibration:
    """`p` is the probability of each kind of fault of which the source says nothing."""
    if isinstance(source, str | os.PathLike):
        name, text = str(source), read_text(source)
    elif qiskit_objects.describes_chip(source):
        name, text = qiskit_objects.name_of(source), None
    else:
        raise InputError(
            "noise: expected a model's name, a calibration's path, or Qiskit's Backend, Target or "
            f"properties; got {brief(source)}"
        )
    with located(name):
        if text is None:
            listing = property_listing(list(json_objects(qiskit_objects.as_json(source))))
        elif re.match(r"\s*[{\[]\s*[\"{]", text) or name.lower().endswith(".json"):
            listing = property_listing(list(json_objects(problem_file.parse_json(text))))
        else:
            listing = table_listing(text)
        _require_rates(choice := Choice(listing.readings))
        tables = _Tables(choice, p)
        calibration = tables.calibration(name, listing)
        summary.warn_of_left_out(choice)
        for doubt in dict.fromkeys([*choice.doubts, *tables.doubts(listing)]):
            warn(doubt)
    summary.tell_medians(calibration, choice)
    return calibration


def _require_rates(choice: Choice) -> None:
    if (misplaced := choice.left_out[FOR_COUPLERS]) and all(len(p) == 1 for p in choice.parts):
        place, name = misplaced[0].place, brief(misplaced[0].name)
        raise InputError(f"{place}: {name} is for a coupler, but the row names one qubit")
    if not (choice.dead or any(quantity.endswith("error") for quantity, _ in choice.values)):
        unsure = some_of(dict.fromkeys(brief(own.name) for own in choice.left_out[UNSURE]))
        raise InputError(
            f"found no error rates{f' that are sure among {unsure}' * bool(unsure)}; expected "
            "Qiskit's backend properties, or a table with a header such as "
            "qubit,other,error,readout_error"
        )


class _Tables:
    def __init__(self, choice: Choice, p: float) -> None:
        self._choice, self._p, self._unstated = choice, p, set[str]()
        self._parts = choice.parts
        if not any(any(choice.values.get(key, {}).values()) for key in _TIMES):
            for quantity in ("t1", "t2"):
                choice.leave_out(quantity, "as no gate time or readout time is given")
        if statistics.median(choice.values.get(("rz_error", 1), {}).values() or [0]):
            choice.leave_out("rz_error", "as a Z rotation that is not free costs a whole gate")
        self._medians = {key: statistics.median(row.values()) for key, row in choice.values.items()}
        self._decays = ("t1", 1) in self._medians or ("t2", 1) in self._medians

    def calibration(self, name: str, listing: Listing) -> Calibration:
        dead = self._choice.dead.keys()
        numbers = sorted({qubit for part in self._parts for qubit in part if (qubit,) not in dead})
        pairs = sorted((part[0], part[1]) for part in self._parts if len(part) == 2)
        if not numbers:
            raise InputError("every qubit is dead")
        return Calibration(
            name=name,
            qubits={qubit: self._qubit((qubit,)) for qubit in numbers},
            couplers={pair: self._gate(pair) for pair in pairs if pair not in dead},
            dead=frozenset(tuple(sorted(part)) for part in dead),
            any_coupler=None if pairs else self._gate((-1, -1)),
            has_virtual_z=("rz_error", 1) in self._medians,
            lacks_reset=listing.lacks_reset,
            labels=listing.labels,
        )

    def doubts(self, listing: Listing) -> list[str]:
        """What had to be assumed, once the calibration is made."""
        medians, doubts = self._medians, []
        t1, t2 = medians.get(("t1", 1)), medians.get(("t2", 1))
        if listing.labels:
            numbers = (f"{label} is {qubit}" for qubit, label in enumerate(listing.labels))
            doubts.append(f"its qubits have names, so they are numbered: {some_of(numbers)}")
        if self._unstated:
            kinds = ", ".join(sorted(self._unstated))
            doubts.append(f"gives no rates for {kinds}, so they get p = {self._p:g}")
        if ("readout_error", 1) not in medians and ("gate_error", 1) in medians:
            doubts.append("gives no readout error, so each qubit's gate error stands in for it")
        if not self._decays:
            return doubts
        if missing := [name for key, name in _TIMES.items() if not medians.get(key)]:
            doubts.append(f"missing or 0, so no qubit decays during it: {', '.join(missing)}")
        if not (t1 and t2):
            doubts.append(
                "gives no T2, so it is T1" if t1 else "gives no T1, so qubits only dephase"
            )
        if t1 and (longest := max(medians.get(key, 0) for key in _TIMES)) > t1:
            times = f"{summary.duration(longest)}, and T1 is {summary.duration(t1)}"
            doubts.append(f"an operation takes {times}; check the units")
        if idle := self._choice.sources.get(("idle_error", 1)):
            doubts.append(
                f"an idle qubit gets both {brief(idle[0].name)} and the decay of T1 and T2; remove "
                "one if they are the same error"
            )
        return doubts

    def _value(self, part: Part, *quantities: str) -> float | None:
        """Of the first quantity that the file has. A part that lacks it gets the others' median."""
        for key in ((quantity, len(part)) for quantity in quantities):
            if key in self._medians:
                row = self._choice.values[key]
                return row.get(part, row.get(part[::-1], self._medians[key]))
        return None

    def _rate(self, what: str, rate: float | None) -> float:
        self._unstated.update([what] * (rate is None))
        return self._p if rate is None else rate

    def _gate(self, part: Part) -> Cost:
        """A stated error is an average infidelity, which is d / (d + 1) of the Pauli error."""
        d, error = 2 ** len(part), self._value(part, "gate_error")
        what = f"{'one' if len(part) == 1 else 'two'}-qubit gates"
        probability = self._rate(what, error and min(error * (d + 1) / d, 1 - 1 / d**2))
        return Cost(probability, self._value(part, "gate_time") or 0)

    def _flip(self, part: Part, *kinds: str) -> Cost:
        error = self._value(part, *(f"{kind}_error" for kind in (*kinds, "gate")))
        seconds = self._value(part, *(f"{kind}_time" for kind in kinds))
        return Cost(min(self._rate("readout and reset", error), 0.5), seconds or 0)

    def _qubit(self, part: Part) -> QubitCalibration:
        idle = self._value(part, "idle_error")
        return QubitCalibration(
            gate=self._gate(part),
            readout=self._flip(part, "readout"),
            reset=self._flip(part, "reset", "readout"),
            t1=self._value(part, "t1") or math.inf,
            t2=self._value(part, "t2", "t1") or math.inf,
            idle=min((idle or 0) if self._decays else self._rate("idles", idle), 0.75),
        )

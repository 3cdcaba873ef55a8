"""From a file's entries to a whole calibration."""

import math
import os
import re
import statistics
from collections import defaultdict
from collections.abc import Iterable

from stimsynth._errors import InputError, located, warn
from stimsynth._files import read_text
from stimsynth._problem import problem_file
from stimsynth._problem.calibration import Calibration, Cost, QubitCalibration
from stimsynth._readers.calibrations.columns import table_entries
from stimsynth._readers.calibrations.entries import Entry
from stimsynth._readers.calibrations.properties import property_entries
from stimsynth._readers.json_objects import json_objects

_Part = tuple[int, ...]


def read_calibration(path: str | os.PathLike[str], p: float) -> Calibration:
    """`p` is the probability of each kind of fault of which the file says nothing."""
    text = read_text(path)
    with located(path):
        if re.match(r"\s*[{\[]\s*[\"{]", text) or str(path).lower().endswith(".json"):
            entries = list(property_entries(list(json_objects(problem_file.parse_json(text)))))
        else:
            entries = table_entries(text)
        if not any(entry.quantity.endswith("error") for entry in entries):
            raise InputError(
                "found no error rates; expected Qiskit's backend properties, or a table with a "
                "header such as qubit,other,error,readout_error"
            )
        return _Tables(entries, p).calibration(str(path))


class _Tables:
    def __init__(self, entries: Iterable[Entry], p: float) -> None:
        self._p, self._unstated = p, set[str]()
        self._values: dict[tuple[str, int], dict[_Part, float]] = defaultdict(dict)
        self._parts: set[_Part] = set()
        self._broken: set[_Part] = set()
        for entry in entries:
            qubits, quantity, value = entry
            self._parts.add(qubits)
            if entry.marks_dead:
                self._broken.add(qubits)
            else:
                self._values[quantity, len(qubits)].setdefault(qubits, value)
        self._medians = {key: statistics.median(row.values()) for key, row in self._values.items()}

    def calibration(self, name: str) -> Calibration:
        working = sorted(self._parts - self._broken)
        numbers = sorted({qubit for part in self._parts for qubit in part})
        has_couplers = any(len(part) == 2 for part in self._parts)
        calibration = Calibration(
            name=name,
            qubits={q: self._qubit((q,)) for q in numbers if (q,) not in self._broken},
            couplers={(part[0], part[1]): self._gate(part) for part in working if len(part) == 2},
            dead=frozenset(tuple(sorted(part)) for part in self._broken),
            any_coupler=None if has_couplers else self._gate((-1, -1)),
            has_virtual_z=self._medians.get(("rz_error", 1)) == 0,
        )
        if self._unstated:
            kinds = ", ".join(sorted(self._unstated))
            warn(f"gives no rates for {kinds}, so they get p = {self._p:g}")
        return calibration

    def _value(self, part: _Part, *quantities: str) -> float | None:
        """Of the first quantity that the file has. A part that lacks it gets the others' median."""
        for key in ((quantity, len(part)) for quantity in quantities):
            if key in self._medians:
                return self._values[key].get(part, self._medians[key])
        return None

    def _rate(self, what: str, rate: float | None) -> float:
        self._unstated.update([what] * (rate is None))
        return self._p if rate is None else rate

    def _gate(self, part: _Part) -> Cost:
        """A stated error is an average infidelity, which is d / (d + 1) of the Pauli error."""
        d, error = 2 ** len(part), self._value(part, "gate_error")
        what = f"{'one' if len(part) == 1 else 'two'}-qubit gates"
        probability = self._rate(what, error and min(error * (d + 1) / d, 1 - 1 / d**2))
        return Cost(probability, self._value(part, "gate_time") or 0)

    def _flip(self, part: _Part, *kinds: str) -> Cost:
        error = self._value(part, *(f"{kind}_error" for kind in (*kinds, "gate")))
        seconds = self._value(part, *(f"{kind}_time" for kind in kinds))
        return Cost(min(self._rate("readout and reset", error), 0.5), seconds or 0)

    def _qubit(self, part: _Part) -> QubitCalibration:
        has_times = any(quantity.endswith("time") for quantity, _ in self._medians)
        t1, t2 = (self._value(part, *names) for names in (["t1"], ["t2", "t1"]))
        decays = has_times and t2 is not None
        return QubitCalibration(
            gate=self._gate(part),
            readout=self._flip(part, "readout"),
            reset=self._flip(part, "reset", "readout"),
            t1=t1 if decays and t1 else math.inf,
            t2=t2 if decays and t2 else math.inf,
            idle=0 if decays else min(self._rate("idles", self._value(part, "idle_error")), 0.75),
        )

"""The outcome of a synthesis, and its folder on disk."""

import json
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import stim

from stimsynth._errors import InputError, located
from stimsynth._files import as_path, read_text, write_together
from stimsynth._problem.circuit_text import read_circuit
from stimsynth._problem.problem import Problem
from stimsynth._problem.problem_file import parse_json

REPORT_FORMAT = 1
REPORT_FILE = "report.json"
SIDE_REPORT_FILE = "report.unsaved.json"  # Of a run that did not beat what its folder held.
_REPORT_KEYS = {"status": str, "problem": dict, "circuits": dict, "proofs": list}


@dataclass(frozen=True, kw_only=True)
class Result:
    """What `synthesize` found and proved.

    Attributes:
        circuits: The verified circuits, by name.
        report: The content of `report.json`: the problem, and each circuit's figures.
        proofs: The text of each CNF and DRAT file, by its name. Empty unless asked for.
    """

    circuits: Mapping[str, stim.Circuit]
    report: Mapping[str, Any] = field(repr=False)
    proofs: Mapping[str, str] = field(default_factory=dict, repr=False)

    @property
    def status(self) -> str:
        """Either "found" (every circuit), "impossible" (proved), or "unknown"."""
        return self.report["status"]

    @property
    def problem(self) -> Problem:
        """The problem that was solved, read from the report."""
        return Problem.from_dict(self.report["problem"])

    def save(self, directory: str | os.PathLike[str]) -> None:
        """Writes `NAME.stim` for each circuit, any proofs, and `report.json`.

        Args:
            directory: It is made if it is missing. Earlier files of these names are replaced.

        Raises:
            InputError: A file cannot be written.
        """
        circuits = {f"{name}.stim": f"{circuit}\n" for name, circuit in self.circuits.items()}
        files = {**self.proofs, **circuits, REPORT_FILE: format_report(self.report)}
        write_together({as_path(directory) / name: text for name, text in files.items()})

    @classmethod
    def load(cls, directory: str | os.PathLike[str]) -> "Result":
        """Reads a saved result. It trusts the files; `verify` checks them.

        Args:
            directory: A folder that `save` or `stimsynth synth` wrote.

        Returns:
            The result, with those of its proofs whose files are there.

        Raises:
            InputError: The report or a circuit is missing or unreadable, or the report has
                another format.
        """
        folder = as_path(directory)
        text = read_text(folder / REPORT_FILE)
        with located(folder / REPORT_FILE):
            report = parse_report(text, _REPORT_KEYS)
            names = [task.name for task in Problem.from_dict(report["problem"]).tasks]
        return cls(
            circuits={
                n: read_circuit(folder / f"{n}.stim") for n in names if n in report["circuits"]
            },
            report=report,
            proofs={
                name: read_text(folder / name)
                for name in _proof_files(report)
                if (folder / name).is_file()
            },
        )


def parse_report(text: str, keys: Mapping[str, type]) -> dict[str, Any]:
    report = parse_json(text)
    if not isinstance(report, dict) or report.get("format") != REPORT_FORMAT:
        raise InputError(f"this is not a report of format {REPORT_FORMAT}")
    for key, kind in keys.items():
        if not isinstance(report.get(key), kind):
            raise InputError(f"the key {key!r} is missing or damaged")
    return report


def _proof_files(report: Mapping[str, Any]) -> list[str]:
    proofs = (proof for proof in report["proofs"] if isinstance(proof, dict))
    return [Path(str(proof.get(key))).name for proof in proofs for key in ("cnf", "drat")]


def format_report(report: Mapping[str, Any]) -> str:
    """JSON with a line for each figure, and the problem on one."""
    entries = (
        (key, json.dumps(value, indent=None if key == "problem" else 2).replace("\n", "\n  "))
        for key, value in report.items()
    )
    return "{\n" + ",\n".join(f'  "{key}": {text}' for key, text in entries) + "\n}\n"

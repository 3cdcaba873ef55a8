"""The outcome of a design, and its folder on disk."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import stim

from stimsynth._errors import located
from stimsynth._files import as_path, read_text, write_together
from stimsynth._problem.circuit_text import read_circuit
from stimsynth._synthesis.reporting.result import REPORT_FILE, format_report, parse_report

_ROUND_CIRCUITS = ("round", "memory_X", "memory_Z")
PREPARATION = "prepare"
_PICTURE_FILE = "design.svg"


@dataclass(frozen=True, kw_only=True)
class Design:
    """What `design` found.

    Attributes:
        circuits: "round" is one noiseless period. "memory_X" and "memory_Z" are noisy experiments.
            A state preparation has only "prepare", which is noiseless.
        report: The content of `report.json`.
        svg: The picture of the placement and of each layer. It shows inline in a notebook.
    """

    circuits: Mapping[str, stim.Circuit] = field(repr=False)
    report: Mapping[str, Any]
    svg: str = field(repr=False)

    def save(self, directory: str | os.PathLike[str]) -> None:
        """Writes `NAME.stim` for each circuit, `design.svg` and `report.json`.

        Args:
            directory: It is made if it is missing. Earlier files of these names are replaced.

        Raises:
            InputError: A file cannot be written.
        """
        files = {f"{name}.stim": f"{circuit}\n" for name, circuit in self.circuits.items()}
        files |= {_PICTURE_FILE: self.svg, REPORT_FILE: format_report(self.report)}
        write_together({as_path(directory) / name: text for name, text in files.items()})

    @classmethod
    def load(cls, directory: str | os.PathLike[str]) -> "Design":
        """Reads a saved design. It trusts the files; `design(start=...)` checks them.

        Args:
            directory: A folder that `save` or `stimsynth design` wrote.

        Returns:
            The design.

        Raises:
            InputError: A file is missing or unreadable, or the report has another format.
        """
        folder = as_path(directory)
        report = read_report(folder)
        names = [PREPARATION] if is_preparation(report) else _ROUND_CIRCUITS
        return cls(
            report=report,
            circuits={name: read_circuit(folder / f"{name}.stim") for name in names},
            svg=read_text(folder / _PICTURE_FILE),
        )

    def _repr_svg_(self) -> str:
        return self.svg


def files_of(design: Design) -> list[str]:
    return [*(f"{name}.stim" for name in design.circuits), _PICTURE_FILE, REPORT_FILE]


def is_preparation(report: Mapping[str, Any]) -> bool:
    return "flag_order" in report


def read_report(folder: Path) -> dict[str, Any]:
    text = read_text(folder / REPORT_FILE)
    with located(folder / REPORT_FILE):
        return parse_report(text, {"placement": list})

"""The outcome of `analyze`, and its folder on disk."""

import json
import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import stim

from stimsynth._analyze.report import lines_of, witness_lines
from stimsynth._errors import InputError, brief, warn
from stimsynth._files import as_path, keep_copies, make_folder, read_text, write_together
from stimsynth._synthesis.reporting.result import REPORT_FILE, format_report

if TYPE_CHECKING:
    from stimsynth._drawing.picture import Picture


@dataclass(frozen=True, kw_only=True)
class Analysis:
    """What `analyze` found. It prints as the command does, and shows its budget in a notebook.

    Attributes:
        report: The content of `report.json`: `format`, and `circuits`, with an entry for each.
        circuits: Each as it was analyzed, with its noise and its detectors.
    """

    report: Mapping[str, Any]
    circuits: Sequence[stim.Circuit] = field(repr=False)

    def __str__(self) -> str:
        entries = self.report["circuits"]
        if len(entries) == 1:
            return "\n".join(lines_of(entries[0]))
        return "\n".join(
            "\n  ".join([f"{entry['file'] or f'circuit {index}'}:", *lines_of(entry)])
            for index, entry in enumerate(entries)
        )

    def pictures(self, index: int = 0) -> "dict[str, Picture]":
        """Draws one circuit's findings on its qubits.

        Args:
            index: Which of the circuits.

        Returns:
            The "witness" and the "budget", each if it was found.

        Raises:
            InputError: There is no such circuit.
        """
        from stimsynth._drawing.findings import board_of, draw_budget, draw_witness

        if index not in range(len(self.circuits)):
            raise InputError(f"index: expected 0 to {len(self.circuits) - 1}, got {brief(index)}")
        entry, pictures = self.report["circuits"][index], {}
        board = board_of(self.circuits[index])
        if board and (witness := entry["circuit_distance"]["witness"]):
            pictures["witness"] = draw_witness(board, witness, witness_lines(entry))
        if board and entry["budget"]["by_qubit"]:
            pictures["budget"] = draw_budget(board, **entry["budget"])
        return pictures

    def save(self, directory: str | os.PathLike[str]) -> None:
        """Writes `report.json`, `witness.svg`, `budget.svg`, and `derived.stim` with new detectors.

        With several circuits, the names but the first end in each one's place, as `budget-0.svg`.

        Args:
            directory: It is made if it is missing. Earlier files of these names are first copied
                to a folder inside it.

        Raises:
            InputError: A file cannot be written, or the folder holds another kind of report.
        """
        folder, entries = ready_folder(directory), self.report["circuits"]
        names = [REPORT_FILE, *(path.name for path in _own_files(folder))]
        if copies := keep_copies(folder, names):
            warn(f"this replaces the earlier analysis in {folder}; it is kept in {copies}")
        for name in names[1:]:  # They would not be of this report.
            (folder / name).unlink()
        # The report goes first, since a large picture takes seconds.
        write_together({folder / REPORT_FILE: format_report(self.report)})
        for index, entry in enumerate(entries):
            ending = f"-{index}" * (len(entries) > 1)
            if entry["derived_detectors"]:
                write_together({folder / f"derived{ending}.stim": f"{self.circuits[index]}\n"})
            for name, picture in self.pictures(index).items():
                picture.save(folder / f"{name}{ending}.svg")

    def _repr_svg_(self) -> str | None:
        picture = self.pictures().get("budget")
        return picture._repr_svg_() if picture else None


def ready_folder(directory: str | os.PathLike[str]) -> Path:
    make_folder(folder := as_path(directory))
    if (folder / REPORT_FILE).is_file() and not _is_analysis(folder / REPORT_FILE):
        raise InputError(
            f"output: {folder} holds another kind of {REPORT_FILE}; use another folder"
        )
    return folder


def _is_analysis(path: Path) -> bool:
    try:
        return isinstance(json.loads(read_text(path))["circuits"], list)
    except (ValueError, LookupError, TypeError):
        return False


def _own_files(folder: Path) -> list[Path]:
    own = re.compile(r"(witness|budget)(-\d+)?\.svg|derived(-\d+)?\.stim")
    return [path for path in folder.iterdir() if own.fullmatch(path.name) and path.is_file()]

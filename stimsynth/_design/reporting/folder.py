"""The folder in which a running design keeps its best so far."""

import math
import os
from collections.abc import Callable, Mapping
from typing import Any

from stimsynth._design.reporting.result import Design, files_of, is_preparation, read_report
from stimsynth._errors import InputError, warn
from stimsynth._files import as_path, keep_copies, make_folder, write_atomically
from stimsynth._synthesis.reporting.result import SIDE_REPORT_FILE, format_report


class Folder:
    """Saves each design, but never in place of a better earlier answer to the same request.

    Any other files that are in its way are copied first.
    """

    def __init__(
        self,
        path: str | os.PathLike[str],
        problem: Mapping[str, Any],
        check: Callable[[Design], object],
    ) -> None:
        """`check` raises `InputError` for a design that does not answer the problem."""
        self._path, self._check = as_path(path), check
        make_folder(self._path)
        self._earlier, self._needs_copy, self._is_checked = math.inf, True, False
        try:
            report = read_report(self._path)
        except InputError:
            return
        if is_preparation(report) != is_preparation(problem):
            held = "a state preparation" if is_preparation(report) else "a design of rounds"
            # The other kind's circuits would stay, and lose their report.
            raise InputError(f"output: {self._path} holds {held}; use another folder")
        if report.get("problem") == problem:
            score, self._needs_copy = report.get("score"), False
            self._earlier = score if isinstance(score, int | float) else math.inf

    def takes(self, score: float | None) -> bool:
        if (math.inf if score is None else score) <= self._earlier * (1 + 1e-9):
            return True
        if not self._is_checked:  # Only now, since the check of a long round takes long.
            self._is_checked = True
            try:
                self._check(Design.load(self._path))
            except (InputError, KeyError, TypeError, ValueError):
                self._earlier, self._needs_copy = math.inf, True
        return self._earlier == math.inf

    def save(self, design: Design) -> None:
        side = self._path / SIDE_REPORT_FILE
        if not self.takes(design.report["score"]):
            write_atomically(side, format_report(design.report))
            warn(f"kept the better design that {self._path} held; this run's report is {side.name}")
            return
        if self._needs_copy and (copies := keep_copies(self._path, files_of(design))):
            warn(f"this run replaces the earlier design in {self._path}; it is kept in {copies}")
        self._earlier, self._needs_copy = math.inf, False
        design.save(self._path)
        side.unlink(missing_ok=True)

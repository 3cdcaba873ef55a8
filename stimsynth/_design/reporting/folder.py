"""The folder in which a running design keeps its best so far."""

import math
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from stimsynth._design.reporting.result import Design, is_preparation
from stimsynth._errors import InputError, warn
from stimsynth._files import make_folder, write_atomically
from stimsynth._synthesis.reporting.result import SIDE_REPORT_FILE, format_report


class Folder:
    """Saves each design, but never in place of a better earlier answer to the same request."""

    def __init__(
        self,
        path: str | os.PathLike[str],
        problem: Mapping[str, Any],
        check: Callable[[Design], object],
    ) -> None:
        """`check` raises `InputError` for a design that does not answer the problem."""
        self._path = Path(path)
        make_folder(self._path)
        self._require_same_kind(prepares=is_preparation(problem))
        self._earlier = self._earlier_score(problem, check)

    def _require_same_kind(self, *, prepares: bool) -> None:
        """The other kind's circuits would stay, and lose their report."""
        try:
            has_preparation = is_preparation(Design.load(self._path).report)
        except InputError:
            return
        if has_preparation != prepares:
            held = "a state preparation" if has_preparation else "a design of rounds"
            raise InputError(f"output: {self._path} holds {held}; use another folder")

    def _earlier_score(
        self, problem: Mapping[str, Any], check: Callable[[Design], object]
    ) -> float:
        try:
            earlier = Design.load(self._path)
            if earlier.report["problem"] == problem:
                check(earlier)
                return float(earlier.report["score"])
        except (InputError, KeyError, TypeError, ValueError):
            pass  # Absent, damaged or not scored, and so nothing to lose.
        return math.inf

    def takes(self, score: float | None) -> bool:
        return (math.inf if score is None else score) <= self._earlier * (1 + 1e-9)

    def save(self, design: Design) -> None:
        side = self._path / SIDE_REPORT_FILE
        if self.takes(design.report["score"]):
            design.save(self._path)
            side.unlink(missing_ok=True)
        else:
            write_atomically(side, format_report(design.report))
            warn(f"kept the better design that {self._path} held; this run's report is {side.name}")

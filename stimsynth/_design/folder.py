"""The folder in which a running design keeps its best so far."""

import math
import os
from pathlib import Path

from stimsynth._design.request import Request
from stimsynth._design.result import Design
from stimsynth._design.stored import read_start
from stimsynth._errors import InputError, warn
from stimsynth._files import make_folder, write_atomically
from stimsynth._synthesis.result import SIDE_REPORT_FILE, format_report


class Folder:
    """Saves each design, but never in place of a better earlier answer to the same request."""

    def __init__(self, path: str | os.PathLike[str], request: Request) -> None:
        self._path = Path(path)
        make_folder(self._path)
        self._earlier = self._earlier_score(request)

    def _earlier_score(self, request: Request) -> float:
        try:
            earlier = Design.load(self._path)
            if earlier.report["problem"] == request.summary():
                read_start(earlier, request)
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

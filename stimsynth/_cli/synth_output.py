"""What `stimsynth synth` writes and prints."""

from pathlib import Path

from stimsynth._errors import InputError, warn
from stimsynth._files import keep_copies, make_folder, write_atomically
from stimsynth._problem.problem import Problem
from stimsynth._synthesis.preflight import refusals
from stimsynth._synthesis.reporting.report import rank
from stimsynth._synthesis.reporting.result import (
    REPORT_FILE,
    SIDE_REPORT_FILE,
    Result,
    format_report,
)


class OutputFolder:
    """Saves each better result, but never in place of a better earlier answer."""

    def __init__(self, path: Path, problem: Problem) -> None:
        self._path, self._problem = path, problem
        make_folder(path)
        self._earlier = self._read_earlier()

    def _read_earlier(self) -> Result | None:
        try:
            earlier = Result.load(self._path)
            if earlier.problem == self._problem:
                refusals.require_valid_start(self._problem, earlier.circuits)
                rank(earlier, self._problem)
        except (InputError, KeyError, TypeError):
            return None  # Absent or damaged, and so no answer.
        return earlier if earlier.circuits else None

    def offer(self, result: Result) -> bool:
        if self._earlier is not None:
            if self._earlier.report["problem"] != result.report["problem"]:
                if result.status != "found":
                    return False
            elif rank(result, self._problem) > rank(self._earlier, self._problem):
                return False
        if self._earlier and self._earlier.report["problem"] != result.report["problem"]:
            names = [*(f"{name}.stim" for name in self._earlier.circuits), *self._earlier.proofs]
            copies = keep_copies(self._path, [*names, REPORT_FILE])
            warn(f"this run replaces the earlier circuits in {self._path}; they are in {copies}")
            self._earlier = None
        result.save(self._path)
        return True

    def finish(self, result: Result) -> str | None:
        """Saves the final result, or returns a note on why not."""
        side = self._path / SIDE_REPORT_FILE
        if self.offer(result):
            side.unlink(missing_ok=True)
            return None
        write_atomically(side, format_report(result.report))
        for name, text in result.proofs.items() if result.status == "impossible" else ():
            write_atomically(self._path / name, text)
        return f"kept the earlier circuits and {REPORT_FILE} in {self._path}; see {side.name}"


def describe(result: Result) -> str:
    report, lines = result.report, []
    for name, row in report["circuits"].items():
        depth, gates = (
            "proved least" if row[key] else "not proved least"
            for key in ("depth_proved_least", "gates_proved_least")
        )
        tolerance = f", {row['flag_order']}-flag" if row["flag_order"] else ""
        lines.append(
            f"{name}: depth {row['depth']} ({depth}), "
            f"{row['two_qubit_gates']} two-qubit gates ({gates}){tolerance}, verified"
        )
    if result.status == "impossible":
        lines.append(f"impossible: {report['reason']}")
        if report["clash"]:
            lines.append(f"at that depth these limits clash: {', '.join(report['clash'])}")
    elif result.status == "unknown":
        missing = ", ".join(name for name in report["scope"] if name not in result.circuits)
        lines.append(f"no answer for {missing}: {report['reason'] or report['stopped']}")
        lines += [f"for {name}: {advice}" for name, advice in report["advice"].items()]
    elif report["stopped"]:
        lines.append(f"stopped early ({report['stopped']}); these are the best so far")
    if result.status == "impossible" or any("(proved" in line for line in lines):
        lines += dict.fromkeys(report["scope"].values())
    return "\n".join(lines) + "\n"

"""Gathers the checks of one circuit into a verdict, and words what was inferred."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import stim

from stimsynth._problem.paulis import format_pauli
from stimsynth._verify import gf2, tolerance
from stimsynth._verify.blocks import Blocks
from stimsynth._verify.channel import Channel
from stimsynth._verify.function import check_flags, check_measurement
from stimsynth._verify.pauli_observables import check_pauli_observables
from stimsynth._verify.verdict import Verdict

_LISTED = 60
_FLAGS_LISTED = 12


class Report:
    """A verdict in the making. Flags are inferred only where nothing is annotated."""

    def __init__(self, channel: Channel) -> None:
        self.channel = channel
        schedule = channel.schedule
        real = gf2.from_ones(i for i, op in enumerate(schedule.readouts) if op.kind != "padding")
        found = [parity for parity in channel.deterministic if parity & real]
        self.flags = schedule.detectors if schedule.is_annotated else found
        self._times_read = Counter(readout.qubits for readout in schedule.readouts)
        self._blocks: Blocks = [channel.outputs]
        self._where = self._advice = ""
        self.verdict = Verdict(
            inputs=channel.inputs,
            outputs=channel.outputs,
            flags=tuple(tuple(gf2.ones(flag)) for flag in self.flags),
        )
        self.note(f"inputs: {_ranges(channel.inputs)}; outputs: {_ranges(channel.outputs)}")
        source = "detectors" if schedule.is_annotated else "inferred"
        self.note(
            f"flags ({source}): {listed(list(map(self.parity_text, self.flags)), _FLAGS_LISTED)}"
        )
        declared = gf2.Span(flag & real for flag in [*self.flags, *schedule.observables.values()])
        if unused := [self.parity_text(p) for p in found if declared.reduce(p & real)]:
            self.note(
                f"deterministic, but no DETECTOR and so no flag: {listed(unused, _FLAGS_LISTED)}"
            )
        if spared := sum(operation.noiseless for operation in schedule.operations):
            self.note(f"operations tagged [noiseless], where no fault is tried: {spared}")
        notes, failures = check_pauli_observables(channel)
        for note in notes:
            self.note(note)
        self.record(None, failures)
        self.flags_hold = self.record(None, check_flags(channel, self.flags))

    def note(self, line: str) -> None:
        self.verdict = replace(self.verdict, notes=(*self.verdict.notes, line))

    def record(self, claim: str | None, failures: Sequence[str]) -> bool:
        """Adds a check's failures, or else its claim. Returns whether it passed."""
        claims = (claim,) if claim and not failures else ()
        self.verdict = replace(
            self.verdict,
            failures=(*self.verdict.failures, *dict.fromkeys(failures)),
            verified=(*self.verdict.verified, *claims),
        )
        return not failures

    def measures(self, operators: Sequence[stim.PauliString], label: str = "measures") -> None:
        self.verdict = replace(self.verdict, measured=tuple(operators))
        self.note(f"{label}: {listed([format_pauli(operator) for operator in operators])}")

    def require_measurement(self, operators: Sequence[stim.PauliString]) -> bool:
        if works := self.record("measurement", check_measurement(self.channel, operators)):
            self.measures(operators)
        return works

    def weigh_in(self, blocks: Blocks | None) -> None:
        """Where the user named none, a failure says that the outputs may yet be several."""
        if blocks is None:
            self._advice = "; if the outputs are several code blocks, name them with --blocks"
        else:
            self._blocks, self._where = blocks, " in each block"
            self.note(f"blocks: {'; '.join(map(_ranges, blocks))}")

    def require_flag_order(self, order: int, weight: str) -> None:
        safe = self._search(order, weight, asked=True).safe
        claim = f"{order}-flag with {weight} weight{self._where}"
        self.record(claim, [f"not {claim}: {self._too_heavy(safe + 1)}"] * (safe < order))

    def find_flag_order(self, bound: int, weight: str) -> None:
        safe, counterexample = self._search(bound, weight, asked=False)
        self.note(f"largest flag order: {safe} ({weight} weight{self._where}, bound {bound})")
        if counterexample:
            self.note(f"the next order breaks: {self._too_heavy(safe + 1)}")
        elif safe < bound:
            self.note(
                "the next order was not tried: it takes long, so ask for it with --flag-order"
            )

    def require_distance(
        self, checks: Sequence[stim.PauliString], logicals: Sequence[stim.PauliString], least: int
    ) -> None:
        found = tolerance.check_distance(self.channel, self.flags, checks, logicals, least)
        if found is None:
            self.record(f"distance {least}", [])
            return
        self.verdict = replace(self.verdict, counterexample=found)
        harm = f"{_unflagged(len(found.faults))} a logical error that no check sees"
        self.record(None, [f"the distance is {len(found.faults)}, not {least}: {harm}"])

    def parity_text(self, parity: int) -> str:
        """Such as `MX 4 + M 5`. A qubit that is measured more than once has its result's index."""
        terms = []
        for result in gf2.ones(parity):
            readout = self.channel.schedule.readouts[result]
            is_only = self._times_read[readout.qubits] == 1
            terms.append(readout.text() + ("" if is_only else f" (result {result})"))
        return " + ".join(terms) or "empty"

    def _too_heavy(self, count: int) -> str:
        return f"{_unflagged(count)} a weight above {count}{self._advice}"

    def _search(self, order: int, weight: str, *, asked: bool) -> tolerance.Outcome:
        outcome = tolerance.check_flag_order(
            self.channel, self.flags, order, weight, self._blocks, asked=asked
        )
        self.verdict = replace(
            self.verdict,
            weight=weight,
            flag_order=outcome.safe,
            counterexample=outcome.counterexample,
        )
        return outcome


def listed(items: Sequence[str], most: int = _LISTED) -> str:
    rest = f" and {len(items) - most} more" if len(items) > most else ""
    return ", ".join(items[:most]) + rest or "none"


def _ranges(qubits: Iterable[int]) -> str:
    runs: list[list[int]] = []
    for qubit in qubits:
        if not runs or runs[-1][-1] != qubit - 1:
            runs.append([])
        runs[-1].append(qubit)
    words = (f"{run[0]}-{run[-1]}" if len(run) > 4 else ",".join(map(str, run)) for run in runs)
    return ",".join(words) or "none"


def _unflagged(count: int) -> str:
    return (
        "1 fault raises no flag and leaves"
        if count == 1
        else f"{count} faults raise no flag and leave"
    )

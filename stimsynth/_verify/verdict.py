"""What a verification found."""

from dataclasses import dataclass

import stim

from stimsynth._problem.paulis import format_pauli


@dataclass(frozen=True)
class Fault:
    """One fault of a counterexample.

    Attributes:
        layer: The number of TICKs before it in the counterexample's `replay`.
        gate: Stim's name of the faulty operation, or "I" for an idle.
        qubits: That operation's qubits.
        pauli: The Pauli that strikes. It is the identity for a flipped result.
        when: "after" the operation, "before" a measurement, or "result" for a flipped result.
    """

    layer: int
    gate: str
    qubits: tuple[int, ...]
    pauli: stim.PauliString
    when: str

    def __str__(self) -> str:
        operation = " ".join([self.gate, *map(str, self.qubits)])
        if self.when == "result":
            return f"layer {self.layer}: flipped result of {operation}"
        return f"layer {self.layer}: {format_pauli(self.pauli)} {self.when} {operation}"


@dataclass(frozen=True)
class Counterexample:
    """As few faults as possible that raise no flag and leave a forbidden error.

    Attributes:
        faults: The faults, in the circuit's order.
        error: What they leave on the outputs, reduced by the output's stabilizers.
        replay: The noiseless circuit with these faults at probability 1, and a detector a flag.
    """

    faults: tuple[Fault, ...]
    error: stim.PauliString
    replay: stim.Circuit

    def __str__(self) -> str:
        left = f"error left: {format_pauli(self.error)} (weight {self.error.weight})"
        return "\n".join([*map(str, self.faults), left])


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """Whether a circuit has the properties asked for. It is true where they all hold.

    Attributes:
        failures: Each property that fails, with the cause.
        verified: Each property that was asked for and holds.
        notes: How the circuit was read, and what was inferred.
        inputs: The qubits that carry any state in.
        outputs: The qubits on which errors are weighed.
        measured: The operators that the circuit measures.
        flags: Each flag, as the indices of the results whose parity it is.
        weight: "css" or "pauli"; None where no error was weighed.
        flag_order: The largest order shown to hold; None where no fault was tried.
        counterexample: Faults that break the distance asked for, or else the next flag order.
    """

    failures: tuple[str, ...] = ()
    verified: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()
    inputs: tuple[int, ...] = ()
    outputs: tuple[int, ...] = ()
    measured: tuple[stim.PauliString, ...] = ()
    flags: tuple[tuple[int, ...], ...] = ()
    weight: str | None = None
    flag_order: int | None = None
    counterexample: Counterexample | None = None

    @property
    def ok(self) -> bool:
        """Whether nothing failed."""
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        lines = [*self.notes, *(f"FAILED: {failure}" for failure in self.failures)]
        if self.counterexample:
            lines += [f"  {line}" for line in str(self.counterexample).splitlines()]
        if self.ok and self.verified:
            lines.append("verified: " + ", ".join(self.verified))
        return "\n".join(lines)

"""The noise models by name.

To add one, add an entry to `MODELS`. `add_noise`, `gen --noise`, `design --noise`, their help and
the score of a design all read that table.

A new kind of fault is a field of `Rates`, and its channel in one of the methods.
"""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import astuple, dataclass

from stimsynth._core.layers import measurements_in
from stimsynth._core.operations import Operation, qubits_of
from stimsynth._errors import InputError, brief
from stimsynth._noise.channels import (
    Channel,
    Moment,
    depolarizing,
    grouped,
    is_reset,
    reset_flip,
)
from stimsynth._problem import values

CODE_CAPACITY = "code-capacity"  # Not in the table: each experiment places this noise itself.

_FULLY_MIXING = 0.75


@dataclass(frozen=True)
class Rates:
    """The probability of each kind of fault.

    Attributes:
        one_qubit_gate: Depolarizing after such a gate.
        two_qubit_gate: Two-qubit depolarizing after such a gate.
        reset: A flip after a reset.
        result: A flipped result.
        after_measurement: Depolarizing on the qubits that were measured and not reset.
        idle: Depolarizing on each qubit that a layer leaves alone.
        waiting: More of it on each other qubit of a layer that measures or resets.
        each_round: Depolarizing on the data, once a round.
    """

    one_qubit_gate: float = 0
    two_qubit_gate: float = 0
    reset: float = 0
    result: float = 0
    after_measurement: float = 0
    idle: float = 0
    waiting: float = 0
    each_round: float = 0

    @property
    def typical(self) -> float:
        return self.result or max(astuple(self))  # A model may have perfect measurements.

    def flip(self, measurement: Operation) -> float:
        return self.result

    def after(self, op: Operation) -> Channel:
        if is_reset(op.name):
            return reset_flip(op.name, self.reset)
        rate = self.two_qubit_gate if len(op.qubits) > 1 else self.one_qubit_gate
        return depolarizing(self.after_measurement if op.name[0] == "M" else rate, len(op.qubits))

    def waits(self, moment: Moment, qubits: Collection[int]) -> Iterator[tuple[Channel, list[int]]]:
        def depolarize(rate: float, spared: Iterable[int]) -> list[tuple[Channel, list[int]]]:
            return grouped([(depolarizing(rate), sorted(set(qubits).difference(spared)))])

        if moment.takes_time:
            yield from depolarize(self.idle, moment.busy)
        if self.waiting and (slow := [op for op in moment.operations if op.name[0] in "MR"]):
            yield from depolarize(self.waiting, qubits_of([slow]))
        if moment.ends_round and self.each_round:
            # Ancillas are measured one by one.
            results = (op for op in measurements_in([moment.operations]) if op.name != "MPP")
            yield from depolarize(
                self.each_round, (op.qubits[0] for op in results if len(op.qubits) == 1)
            )


# In units of p.
MODELS = {
    "phenomenological": Rates(result=1, each_round=1),
    "uniform": Rates(
        one_qubit_gate=1, two_qubit_gate=1, reset=1, result=1, after_measurement=1, idle=1
    ),
    "si1000": Rates(
        one_qubit_gate=0.1,
        two_qubit_gate=1,
        reset=2,
        result=5,
        after_measurement=1,
        idle=0.1,
        waiting=2,
    ),
}


def parse_probability(p: object, model: str) -> float:
    """Refuses a p that would take one of the model's channels past full mixing."""
    most = _FULLY_MIXING / (max(astuple(MODELS[model])) if model in MODELS else 1)
    if not values.is_number(p) or not 0 <= p <= most:
        raise InputError(f"p: {model} noise needs a probability from 0 to {most:g}, got {brief(p)}")
    return float(p)


def rates_of(model: object, p: object) -> Rates:
    model = values.choice("noise model", model, tuple(MODELS))
    p = parse_probability(p, model)
    return Rates(*(float(f"{factor * p:.15g}") for factor in astuple(MODELS[model])))

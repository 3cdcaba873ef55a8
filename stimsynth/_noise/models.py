"""The noise models by name.

To add one, add an entry to `MODELS`. `add_noise`, `gen --noise`, `design --noise`, their help and
the score of a design all read that table.

A new kind of fault takes more: a field of `Rates`, its channel in `model_faults.py`, and its part
of the score in `_design/scoring/faults.py` and `_design/hardware/faults.py`.
"""

from dataclasses import astuple, dataclass

from stimsynth._errors import InputError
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
        raise InputError(f"p: {model} noise needs a probability from 0 to {most:g}, got {p!r}")
    return float(p)


def rates_of(model: object, p: object) -> Rates:
    model = values.choice("noise model", model, tuple(MODELS))
    p = parse_probability(p, model)
    return Rates(*(float(f"{factor * p:.15g}") for factor in astuple(MODELS[model])))

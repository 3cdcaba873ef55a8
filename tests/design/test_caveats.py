import math
import random

import pytest
import stim

from stimsynth import add_noise
from stimsynth._design.checking.bare_qubit import reset_failures, waiting_failures
from stimsynth._design.checking.rates import failure
from stimsynth._design.reporting.caveats import caveats
from stimsynth._design.starts.constructions import plain_round
from stimsynth._periods.memory import round_circuit
from tests.design.helpers import counted, request_for

BEST = 5


@pytest.mark.parametrize("noise", ["uniform", "si1000", "phenomenological", "chip.csv"])
def test_a_bare_qubit_fails_as_one_that_stim_sees_waiting_beside_the_round(tmp_path, noise):
    if noise == "chip.csv":
        rows = ["qubit,T1_us,T2_us,readout_error,readout_time_ns,gate_time_ns,cx_error,cx_time_ns"]
        rows += (f"{q},{50 + 100 * (q == BEST)},60,0.01,1000,30,," for q in range(6))
        rows += (f"{q}-{q + 1},,,,,,0.01,60" for q in range(5))
        (noise := tmp_path / noise).write_text("\n".join(rows))
    request = request_for(["ZZ_", "_ZZ"], "line:5", noise=noise)
    period, rates = plain_round(request, random.Random(0)), []
    for basis in "XZ":
        text = f"R{basis}[noiseless] {BEST}\n{round_circuit(period, {})}\nTICK[round]\n"
        circuit = add_noise(stim.Circuit(f"{text}I {BEST}"), model=noise, p=0.001)
        circuit = stim.Circuit(str(circuit).split(f"I {BEST}")[0])
        circuit += stim.Circuit(f"M{basis} {BEST}\nOBSERVABLE_INCLUDE(0) rec[-1]")
        model = circuit.detector_error_model(approximate_disjoint_errors=True)
        rates.append(-math.log1p(-2 * model[0].args_copy()[0]) / 2)
    assert waiting_failures(request, period) == pytest.approx(sum(rates), rel=0.01)


def test_each_logical_qubit_counts():
    assert reset_failures(request_for(["XXXX", "ZZZZ"], "line:5", noise="si1000")) == 0.004


@pytest.mark.parametrize(
    ("counts", "steps", "said"),
    [
        (counted(10, 10_000), 9, None),
        (counted(), 9, "not sampled, since the time ran out"),
        (counted(2000, 10_000), 9, "does no better than a bare qubit"),
        (counted(1, 30), 9, "may do no better than a bare qubit: it fails at up to"),
        (counted(1, 4), 9, "only a lower bound"),
        (counted(10, 10_000), 0, "nothing better than the round that it began with, of 605 layers"),
    ],
)
def test_an_answer_that_may_be_useless_says_so(counts, steps, said):
    report = {"bare_qubit": 0.01, "layers": 605, "steps": steps, "stopped": "timeout"}
    found = list(caveats(report | {"failure": failure([counts] * 2, 10, 1)}, has_searched=True))
    assert [said in line for line in found] == [True] * bool(said)

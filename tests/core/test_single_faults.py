"""The score's listing of faults is that of stim, for the circuit that `add_noise` would write."""

import random
from collections import defaultdict

import pytest

from stimsynth._analysis.single_faults import SingleFaults
from stimsynth._core.chunk import into, out_of, perfect_round, perfect_start
from stimsynth._core.experiment import Experiment
from stimsynth._core.flows import derive_flows
from stimsynth._core.operations import from_bits
from stimsynth._design.starts.constructions import DEDICATED
from stimsynth._noise import noise_of, with_noise
from stimsynth._periods.faults import PeriodFaults
from tests.design.helpers import biased_noise, request_for

P = 1e-6  # So small that probabilities add.


@pytest.fixture(params=["uniform", "si1000", "biased", "calibration"])
def noise(request, tmp_path):
    if request.param == "biased":
        return biased_noise(P, bias=30)
    if request.param != "calibration":
        return noise_of(request.param, P)
    rng = random.Random(0)
    rows = [
        f"{q},,{P},{rng.random() * P},{rng.uniform(1, 2)} s,0.1 s,20 ns,500 ns" for q in range(25)
    ]
    rows += [
        f"{a},{b},{rng.random() * P},,,,90 ns"
        for a, b in request_for("steane", "grid:5x5").device.edges
    ]
    header = "qubit,other,error,readout_error,t1,t2,gate_time,readout_time"
    (tmp_path / "chip.csv").write_text("\n".join([header, *rows]))
    return noise_of(tmp_path / "chip.csv", P)


def round_in(gates):
    request = request_for("surface:3", "grid:5x5", gates=gates)
    return DEDICATED[1](request, random.Random(0), 0).period, request.chip.native


@pytest.mark.parametrize("gates", [None, "cz,sx,rz", "ISWAP,H,S"])
def test_each_fault_has_stims_symptoms_and_probability(noise, gates):
    period, native = round_in(gates)
    layers, checks = native.run(period.layers), period.code.checks
    flows = derive_flows(layers, period.qubits, period.code.wanted[: 2 * len(checks)])
    experiment = Experiment({})
    experiment.append(perfect_start(period.code.qubits, into(checks)))
    experiment.append(flows.chunk(layers, 0, len(layers)))
    experiment.append(perfect_round(out_of(checks)))
    noisy = with_noise(experiment.to_circuit(), noise)
    expected = defaultdict(float)
    for error in noisy.detector_error_model(approximate_disjoint_errors=True):
        if error.type == "error":
            expected[from_bits(t.val for t in error.targets_copy())] += error.args_copy()[0]
    listed = SingleFaults(noise)(layers, flows.slices, flows.records).outcomes()
    assert {flips: p for flips, p in listed.items() if flips and p} == pytest.approx(
        expected, rel=1e-3
    )


@pytest.mark.parametrize("gates", [None, "cz,sx,rz"])
def test_the_quick_split_by_sector_is_the_plain_one(noise, gates, monkeypatch):
    period, native = round_in(gates)
    quick = PeriodFaults(noise, native)(period, period.derive_flows())
    monkeypatch.setattr(type(native), "has_cx", False)
    plain = PeriodFaults(noise, native)(period, period.derive_flows())
    assert quick == list(map(pytest.approx, plain))

"""A calibration's column is used only where its meaning is sure, and the user hears of the rest."""

import itertools
import json
import logging
import math
import warnings

import networkx as nx
import pytest
import stim

from stimsynth import InputError, add_noise, read_device
from stimsynth._cli.main import main
from stimsynth._design.request import resolve
from stimsynth._readers.calibrations.reading import read_calibration
from tests.readers.test_calibrations import IBM, PROPERTIES, gate, listed, qubit

COUPLER = "\nq1,q2,cz_error,cz_time_ns\n0,1,0.008,60\n"
TIMED = {"sx_error": 0.0002, "gate_time_ns": 30, "readout_error": 0.01, "readout_time_ns": 1000}
TIMED |= {"T1_us": 100}


def table(columns, drop=()):
    kept = {name: cell for name, cell in columns.items() if name not in drop}
    cells = ",".join(map(str, kept.values()))
    return f"qubit,{','.join(kept)}\n0,{cells}\n1,{cells}\n{COUPLER}"


@pytest.fixture
def saved(tmp_path):
    def save(content):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "chip").write_text(text, encoding="utf-8")
        return tmp_path / "chip"

    return save


@pytest.fixture
def read(saved):
    """The figures of qubit 0 and of coupler 0-1, as probabilities and seconds, and the warnings."""

    def run(content):
        with warnings.catch_warnings(record=True, action="always") as caught:
            chip = read_calibration(saved(content), 0.001)
        own, pair = chip.qubits[0], chip.coupler(0, 1)
        figures = {"t1": own.t1, "t2": own.t2, "idle": own.idle}
        for name, cost in zip(("gate", "readout", "reset", "pair"), (*own[:3], pair), strict=True):
            figures |= {name: cost.probability, f"{name}_time": cost.seconds}
        return figures, "\n".join(str(warning.message) for warning in caught)

    return run


def holds(figures, **expected):
    return {name: figures[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize(
    "name",
    [
        *("erasure_error", "leakage_error", "freq_err", "T1 error", "T1_std", "crosstalk error"),
        *("sx_error_err", "readout_fidelity_err", "rb_incoherent_error", "over-rotation error"),
        *("cycle_time_ns", "ringup time (ns)", "idle_time_ns", "Tphi_us", "1/T1", "duration_dt"),
        *("f01", "frequency", "p_x", "readout_rate", "error/s", "state fidelity", "ID error"),
    ],
)
def test_an_unsure_column_changes_nothing_and_is_named(read, name):
    figures, told = read(table({name: 0.02} | TIMED))
    assert figures == read(table(TIMED))[0]
    assert holds(figures, gate=0.0003, gate_time=30e-9, readout=0.01, t1=1e-4)
    assert f"not known for sure: {name!r}" in told


def test_every_column_is_named_however_many(read):
    names = [f"flux_crosstalk_{k}" for k in range(80)]
    told = read(table(dict.fromkeys(names, 0.1) | TIMED))[1]
    assert all(repr(name) in told for name in names)


@pytest.mark.parametrize(
    ("columns", "expected", "named"),
    [
        ({"erasure_error": 0.02, "gate_error": 0.0002}, {"gate": 0.0003}, "erasure_error"),
        ({"memory_error": 0.02, "1q_error": 0.0002}, {"gate": 0.0003, "idle": 0.02}, ""),
        ({"RO fidelity": 0.97, "1Q fidelity": 0.9995}, {"gate": 0.00075, "readout": 0.03}, ""),
        ({"1q_fidelity": 99.95, "fRO": 98.1}, {"gate": 0.00075, "readout": 0.019}, "99.95"),
        ({"sx_error": 2e-4, "prob_meas0_prep1": 0.03}, {"readout": 0.03}, "only one state"),
        ({"sx_error": 2e-4}, {"readout": 2e-4}, "gives no readout error"),
        ({"x_error": 0.1, "sx_error": 2e-4}, {"gate": 0.0003}, "x_error"),
        ({"p01": 0.1, "p10": 0.3, "readout_error": 0.01}, {"readout": 0.01}, "'p01', 'p10'"),
        ({"readout_error": 0.01, "readout_fidelity": 0.99}, {"readout": 0.01}, ""),
        ({"f1QRB": 0.999, "f1Q_simultaneous_RB": 0.998}, {"gate": 0.003}, "'f1QRB'"),
        ({"f_ro": 7.1, "fActiveReset": 0.98}, {"readout": 0.001, "reset": 0.02}, "f_ro"),
        ({"single_qubit_rb_pauli_error_per_gate": 0.002}, {"gate": 0.002}, ""),
        ({"readout": 0.98, "readout_err": 0.002}, {"readout": 0.001}, "'readout', 'readout_err'"),
        ({"1Q error (x10^-4)": 2, "SPAM error": "1.5 %"}, {"gate": 3e-4, "readout": 0.015}, ""),
        ({"prx_fidelity (%)": "99.98(1)", "p_meas": "0.02 ± 0.01"}, {"gate": 0.0003}, ""),
        (TIMED | {"idle_error": 0.02}, {"idle": 0.02, "t1": 1e-4}, "'idle_error' and the decay"),
        (TIMED | {"T2echo_us": 8}, {"t2": 8e-6}, ""),
        (TIMED | {"T2* (us)": 3, "T2E (us)": 8}, {"t2": 8e-6}, "T2* (us)"),
        (TIMED | {"readout_time_ns": ""}, {"readout_time": 0}, "decays during it: readout time"),
        (TIMED | {"gate_time_ns": 0}, {"gate_time": 0}, "decays during it: one-qubit gate time"),
        (TIMED | {"T1_us": 0.1}, {"t1": 1e-7}, "check the units"),
        (TIMED, {"t2": 1e-4}, "gives no T2"),
    ],
)
def test_a_column_gives_its_right_value_in_any_order(read, columns, expected, named):
    for order in (1, -1):
        figures, told = read(table(dict([*columns.items()][::order])))
        assert holds(figures, **expected)
        assert named in told or ", ".join(named.split(", ")[::-1]) in told


@pytest.mark.parametrize(
    "columns",
    [
        {"prob_meas0_prep1": 0.03, "prob_meas1_prep0": 0.01},
        {"p00_error": 0.01, "p11_error": 0.03},
        {"readout_error_0": 0.01, "readout_error_1": 0.03},
        {"P(1|0)": 0.01, "P(0|1)": 0.03},
        {"P(0|0)": 0.99, "P(1|1)": 0.97},
        {"F00": 0.99, "F11": 0.97},
        {"error_0_to_1": 0.01, "error_1_to_0": 0.03},
        {"readout fidelity g (%)": 99, "readout fidelity e (%)": 97},
    ],
)
def test_the_readout_error_is_the_mean_of_the_two_states(read, columns):
    assert holds(read(table(columns | {"sx_error": 0.0002}))[0], gate=0.0003, readout=0.02)


@pytest.mark.parametrize(
    ("name", "seconds"),
    [
        *(("T1 (sec)", 10), ("T1_seconds", 10), ("T1 [msec]", 0.01), ("T1 (usec)", 1e-5)),
        *(("T1 in microseconds", 1e-5), ("t1_micros", 1e-5), ("T1us", 1e-5), ("T1/µs", 1e-5)),
        *(("T1 (?s)", 1e-5), ("T1 relaxation time (ms)", 0.01)),
    ],
)
def test_units_as_people_spell_them(read, name, seconds):
    figures, told = read(table(TIMED | {name: 10}, drop=["T1_us"]))
    assert holds(figures, t1=seconds)
    assert "no unit" not in told


def test_the_newest_date_counts_wherever_its_row_stands(read):
    rows = ["2026-01-05,0,0.01,no", "2026/3/2,0,0.09,yes", "2026-02-01T08:00:00Z,0,0.05,yes"]
    for order in itertools.permutations(rows):
        figures, told = read("date,qubit,readout_error,operational\n" + "\n".join(order) + COUPLER)
        assert holds(figures, readout=0.09)
        assert "qubit 0 is listed twice" in told


@pytest.mark.parametrize("kind", ["gate", "operation", "type", "name"])
def test_a_row_for_each_gate_gives_the_native_ones(read, kind):
    rows = ["delay,0,0,0", "id,0,0,30", "sx,0,0.0002,30", "measure,0,0.01,1000"]
    rows += ["measure_2,0,0.2,500", "swap,0 1,0.03,200", "cz,0 1,0.008,60"]
    for order in (1, -1):
        figures, told = read("\n".join([f"{kind},qubits,error,duration_ns", *rows[::order]]))
        assert holds(figures, gate=3e-4, readout=0.01, pair=0.01, pair_time=6e-8, idle=0.001)
        assert all(f"'{name} error'" in told for name in ("delay", "id", "measure_2", "swap"))


def test_a_row_for_each_number(read):
    rows = "0,T1,0.1,ms\n0,sx_error,0.02,%\n0,readout_length,1,us\n0,chi,2,MHz\n0-1,cz_error,0.008"
    figures, told = read("qubit,parameter,value,unit\n" + rows)
    assert holds(figures, t1=1e-4, gate=0.0003, readout_time=1e-6, pair=0.01)
    assert "'chi'" in told


def test_a_measure_qubit_is_no_measurement(read):
    figures, _ = read("qubit,type,error,readout_error\n0,measure,0.002,0.01\n1,data,0.004,0.01")
    assert holds(figures, gate=0.003, readout=0.01)


def test_properties_with_the_readout_by_state_and_an_unknown_key(read):
    own = listed(prob_meas0_prep1=(0.03, ""), prob_meas1_prep0=(0.01, ""), leak_error=(0.2, ""))
    gates = [gate("id", [0], 0, 30), gate("r", [0], 0.0002, 30), gate("cz", [0, 1], 0.008, 60)]
    figures, told = read({"qubits": [own, own], "gates": gates})
    assert holds(figures, gate=0.0003, readout=0.02)
    assert "not known for sure: 'leak_error'" in told


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("qubit,readout_error,meas_error\n0,0.1,0.2", "'readout_error' and 'meas_error' both give"),
        ("qubit,error,error\n0,0.1,0.2", "'error' and 'error' both give"),
        ("qubit,error\n0,0.1\n0,0.2", "qubit 0 is listed twice on lines 2 and 3"),
        ("date,qubit,error\n1/2/2026,0,0.1\n2/1/2026,0,0.2", "qubit 0 is listed twice"),
        ({"gates": [gate("sx", [0], 0.1, 9), gate("sx", [0], 0.2, 9)]}, "qubit 0 is listed twice"),
        ("qubit,fidelity\n0,99.9\n1,0.999", "got '99.9' in 'fidelity'; if these are percentages"),
        ("qubit,readout_fidelity\n0,0.02", "'readout_fidelity' has numbers such as '0.02'"),
        ("qubit,fidelity (%)\n0,0.999", "worse than a guess"),
        ("qubit,readout_error\n0,0.98", "worse than a guess"),
        ('qubit,error,time_ns,T1_us\n0,0.1,30,"1,200"', "1,200 may have a mark for thousands"),
        ("coupler,error\n5,0.01", "expected the numbers of two qubits"),
        ("qubit,leakage_error\n0,0.01", "no error rates that are sure among 'leakage_error'"),
        ({"specs": {"1Q": {"0": {"fRO": 0.95}}}}, "found no error rates"),
    ],
)
def test_what_is_ambiguous_is_refused(read, content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


IBM_2020 = """\
Qubit,T1 (µs),Frequency (GHz),Readout error,Single-qubit U2 error rate,CNOT error rate,Date
Q0,43,5.2,1e-2,2e-4,"cx0_1: 8e-3",Fri Feb 28 2020 09:27:24 GMT+0100 (CET)
Q1,57,5.1,1e-2,2e-4,"cx1_2: 1e-2, cx1_0: 8e-3",Fri Feb 28 2020 09:27:24 GMT+0100 (CET)
"""
IBM_2026 = """\
Qubit,T1 (us),T2 (us),Readout assignment error,Init error,Prob meas0 prep1,Prob meas1 prep0,\
Readout length (ns),ID error,Single-qubit gate length (ns),RX error,Z-axis rotation (rz) error,\
√x (sx) error,Pauli-X error,XSLOW error,CZ error,Gate length (ns),RZZ error,MEASURE error,\
MEASURE_2 error,Operational
0,100,80,0.01,1e-4,0.1,0.2,2280,0.1,32,0.1,0,2e-4,0.1,0.1,1:0.008,1:68,1:undefined,0.02,0.3,Yes
1,100,80,0.01,,0.1,0.2,2280,0.1,32,0.1,0,2e-4,0.1,0.1,2:0.01;0:0.008,2:68;0:68,2:1;0:1,0.02,0.3,Yes
"""


@pytest.mark.parametrize(("text", "warnings"), [(IBM_2020, 2), (IBM_2026, 0)])
def test_ibms_downloads_warn_only_of_what_they_lack(read, saved, text, warnings):
    figures, told = read(text)
    assert holds(figures, gate=0.0003, readout=0.01, reset=0.01, pair=0.01)
    assert len(told.splitlines()) == warnings
    assert read_device(saved(text)).edges == ((0, 1), (1, 2))


@pytest.mark.parametrize(
    ("names", "labels"),
    [
        (["q0_1", "q0_2", "q1_2"], ("q0_1", "q0_2", "q1_2")),
        (['"(0, 1)"', '"(0, 2)"', '"(1, 2)"'], ("q0_1", "q0_2", "q1_2")),
        (["A1", "D2", "D10"], ("A1", "D2", "D10")),
    ],
)
def test_named_qubits_are_no_couplers(read, saved, names, labels):
    text = "qubit,sx_error,readout_error\n{2},0.1,0.3\n{0},0.1,0.01\n{1},0.1,0.2\n".format(*names)
    figures, told = read(text)
    assert holds(figures, readout=0.01)
    assert f"{labels[0]} is 0" in told
    with pytest.warns(UserWarning, match="lists no couplers"):
        device = read_device(saved(text))
    assert (device.edges, device.qubits, device.labels) == ((), (0, 1, 2), labels)
    assert read_device(saved(f"{text}q1,q2,error\n{names[1]},{names[2]},0.1")).edges == ((1, 2),)


def request(device, noise, gates=None):
    limits = {"data": None, "max_qubits": None, "min_distance": None}
    return resolve(["ZZI", "IZZ"], device, noise=noise, p=0.001, rounds=3, gates=gates, **limits)


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_device_and_a_calibration_must_name_their_qubits_alike(saved):
    chip = saved("qubit,readout_error\nq0_0,0.1\nq0_1,0.1\nq1_0,0.1\nq1_1,0.1")
    assert len(request(nx.grid_2d_graph(2, 2), chip).device.edges) == 4
    with pytest.raises(InputError, match=r"has the qubit q1_0 where the device has \(0, 2\)"):
        request(nx.grid_2d_graph(1, 4), chip)


def test_a_table_of_qubits_is_no_edge_list(saved):
    with pytest.warns(UserWarning, match="lists no couplers"):
        assert read_device(saved("qubit,T1_us,readout_error\n0,100,0.01\n1,90,0.02")).edges == ()


OFF = gate("cz", [0, 1], 0.008, 60)
OFF["parameters"] += listed(operational=(0, ""))


@pytest.mark.parametrize(
    "content",
    [
        {"gates": [OFF, gate("cz", [1, 2], 0.008, 60)]},
        {"gates": [OFF | {"gate": "rzz", "qubits": [1, 2]}, OFF, gate("cz", [1, 2], 0.008, 60)]},
        "q1,q2,cz_error,operational\n0,1,0.008,false\n1,2,0.008,true",
        "pair,cz_error,status\n0-1,0.008,dead\n1-2,0.008,ok",
        "q1,q2,cz_error,cz_error_std\n0,1,1,0\n1,2,0.008,0.001",
        "q1,q2,cz_fidelity\n0,1,0\n1,2,0.99",
    ],
)
@pytest.mark.filterwarnings("ignore:.*(gives no|not known)")
def test_a_coupler_that_does_not_work_is_left_out(saved, content):
    with pytest.warns(UserWarning, match="left out as dead.*: coupler 0-1$"):
        assert read_device(saved(content)).edges == ((1, 2),)
    with pytest.raises(InputError, match="coupler 0-1, which is dead"):
        add_noise(stim.Circuit("CZ 0 1"), model=saved(content))


def test_an_echo_time_dephases_the_waiting_qubit(saved):
    noisy = add_noise(stim.Circuit("I 0\nTICK\nM 1"), model=saved(table(TIMED | {"T2echo_us": 8})))
    z = (1 - math.exp(-1 / 8)) / 2 - (1 - math.exp(-1 / 100)) / 4
    assert noisy[-1].gate_args_copy()[2] == pytest.approx(z, rel=1e-5)


def line_of_five(*operations):
    gates = [gate(name, [q], 0.001, 40) for name in operations for q in range(5)]
    gates += [gate("cz", [q, q + 1], 0.008, 60) for q in range(4)]
    return {"qubits": [qubit(100, 80, 0.01)] * 5, "gates": gates}


@pytest.mark.filterwarnings("error")
def test_a_chip_with_no_reset_is_told_that_the_round_needs_one(saved):
    request("line:5", saved(line_of_five("sx", "measure", "reset")), "cz,sx,rz,measure,reset")
    request("line:5", saved(line_of_five("sx")), "cz,sx,rz")
    with pytest.warns(UserWarning, match="no reset is listed in .*chip, but the round needs one"):
        request("line:5", saved(line_of_five("sx", "measure")))
    with pytest.warns(UserWarning, match="no reset is listed in gates, but the round needs one"):
        request("line:5", "uniform", iter(["cz", "sx", "rz", "measure"]))


def test_a_command_tells_once_what_it_understood(saved, tmp_path, capsys):
    chip = str(saved(line_of_five("sx", "measure")))
    (tmp_path / "code").write_text("ZZI\nIZZ")
    words = ["design", "--code", str(tmp_path / "code"), "--device", chip, "--noise", chip]
    assert main([*words, "--max-qubits", "2", "-o", str(tmp_path / "out")]) == 2
    told = capsys.readouterr().err
    assert told.count("two-qubit gate: error 0.008, from 'cz gate_error'; time 60 ns, from") == 1
    assert told.count("but the round needs one") == 1


@pytest.mark.parametrize(
    ("content", "lines"),
    [
        (IBM, ["readout: error 0.02, from 'Readout assignment error'; time 1 us", "'ID error'"]),
        (PROPERTIES, ["idle: T1 100 us, from 'T1'; T2 100 us, from 'T2'", "'rzz gate_error'"]),
        (table(TIMED) + "1,2,0.1,9", ["error 0.01, from 'readout_error' (also for 1 with none)"]),
    ],
)
def test_the_medians_and_their_columns_are_logged(read, caplog, content, lines):
    with caplog.at_level(logging.INFO, "stimsynth"):
        read(content)
    assert len(caplog.messages) <= 7
    assert all(line in caplog.text for line in lines)

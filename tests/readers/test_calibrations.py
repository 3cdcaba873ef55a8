"""Calibration files, and the noise that they give."""

import json
import math

import pytest
import stim
from hypothesis import given
from hypothesis import strategies as st

from stimsynth import InputError, add_noise, read_device
from stimsynth._readers.calibrations.reading import read_calibration
from tests.readers.spellings import ENCODINGS, quick, tables


def listed(**named):
    return [{"name": name, "value": value, "unit": unit} for name, (value, unit) in named.items()]


def gate(name, qubits, error, length):
    parameters = listed(gate_error=(error, ""), gate_length=(length, "ns"))
    return {"gate": name, "qubits": qubits, "parameters": parameters}


def qubit(t1, t2, readout):
    times = listed(T1=(t1, "us"), T2=(t2, "us"), readout_length=(1000, "ns"))
    return times + listed(readout_error=(readout, ""))


PROPERTIES = {
    "qubits": [qubit(100, 50, 0.01), qubit(200, 900, 0.02), qubit(100, 100, 0.03)],
    "gates": [
        *(gate("sx", [q], 0.0002, 40) for q in range(3)),
        *(gate("rz", [q], 0, 0) for q in range(3)),
        gate("ecr", [1, 0], 0.008, 500),
        gate("rzz", [1, 0], 1, 500),
        gate("ecr", [1, 2], 1, 500),
    ],
}
HEADER = ["qubit", "other", "error", "gate_time_ns", "readout_error", "readout_time_ns"]
HEADER += ["T1_us", "T2_us", "rz_error"]
ROWS = [
    [0, "-", 0.0002, 40, 0.01, 1000, 100, 50, 0],
    [1, "-", 0.0002, 40, 0.02, 1000, 200, 900, 0],
    [2, "-", 0.0002, 40, 0.03, 1000, 100, 100, 0],
    [1, 0, 0.008, 500],
    [1, 2, 1, 500],
]
IBM = """\
"Qubit","T1 (us)","T2 (us)","Readout assignment error ","Prob meas0 prep1 ",\
"Readout length (ns)","ID error ","Z-axis rotation (rz) error ","\u221ax (sx) error ",\
"Single-qubit gate length (ns)","ECR error ","Gate time (ns)","Operational"
"0","100","50","0.01","0.5","1000","0.1","0","0.0002","40","","","true"
"1","200","900","0.02","0.5","1000","0.1","0","0.0002","40","1_0:0.008;1_2:1","0:500;2:500","true"
"2","100","100","0.03","0.5","1000","0.1","0","0.0002","40","","","true"
"""
STACKED = """\
Qubits
Qubit;T1 (ms);T2;Readout fidelity (%);Readout duration;1Q error;1Q time;RZ error
Q0;0,1;50 us;99;1 us;0,02 %;40 ns;0
Q1;0,2;900 us;98;1 us;0,02 %;40 ns;0
Q2;0,1;100 us;97;1 us;0,02 %;40 ns;0
Couplers
Pair;CZ error;Duration (ns)
Q1-Q0;8e-3;500
Q1-Q2;1;500
"""
CIRCUIT = stim.Circuit("R 0 1 \n TICK \n H 0 \n S 1 \n TICK \n CX 0 1 \n TICK \n M 1")


@pytest.fixture
def noisy(tmp_path):
    def run(content, circuit=CIRCUIT, encoding="utf-8", **options):
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "chip").write_bytes(text.encode(encoding))
        return add_noise(circuit, model=tmp_path / "chip", **options)

    return run


def decay(t, t1, t2):
    """From the Bloch vector: Z shrinks by exp(-t / T1), and X and Y by exp(-t / T2)."""
    z, x = math.exp(-t / t1), math.exp(-t / t2)
    return f"PAULI_CHANNEL_1({(1 - z) / 4}, {(1 - z) / 4}, {(1 + z - 2 * x) / 4})"


def test_each_part_has_its_own_rates_and_decays_while_it_waits(noisy):
    expected = f"""
        R 0 1
        X_ERROR(0.01) 0
        X_ERROR(0.02) 1
        TICK
        H 0
        DEPOLARIZE1(0.0003) 0
        S 1
        {decay(0.04, 200, 398)} 1
        TICK
        CX 0 1
        DEPOLARIZE2(0.01) 0 1
        TICK
        M(0.02) 1
        {decay(1, 100, 50)} 0
    """
    circuit = noisy(PROPERTIES)
    assert circuit.approx_equals(stim.Circuit(expected), atol=1e-8)
    assert stim.Circuit(f"{circuit}\nM 0 1\nDETECTOR rec[-1] rec[-2]").detector_error_model()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("text", [IBM, STACKED])
def test_tables_give_what_the_properties_give(noisy, text):
    assert noisy(text) == noisy(PROPERTIES)


@quick
@given(
    tables(ROWS, HEADER).filter(lambda text: "error" in text.lower()), st.sampled_from(ENCODINGS)
)
def test_any_spelling_gives_the_same_noise(noisy, text, encoding):
    assert noisy(text, encoding=encoding) == noisy(PROPERTIES)


@pytest.mark.parametrize("content", [json.dumps(PROPERTIES), IBM, STACKED])
def test_a_calibration_is_a_device_too(tmp_path, content):
    (tmp_path / "chip").write_text(content, encoding="utf-8")
    with pytest.warns(UserWarning, match="coupler 1-2$"):
        assert read_device(tmp_path / "chip").edges == ((0, 1),)


@pytest.mark.parametrize(
    "text",
    [
        "0,0.002\n1,0.004\n0,1,0.008",
        "kind,qubits,error\nqubit,0,0.002\nqubit,1,0.004\ncoupler,0 1,0.008",
        "gate,q1,q2,p\nsx,0,,0.002\nsx,1,,0.004\nmeasure,1,,0.004\ncz,0,1,0.008",
    ],
)
def test_what_a_file_lacks_gets_p_and_a_warning(noisy, text):
    circuit = stim.Circuit("CZ 0 1 \n TICK \n M 1")
    with pytest.warns(UserWarning, match="gives no rates for idles, so they get p = 0.03"):
        found = noisy(text, circuit, p=0.03)
    expected = "CZ 0 1 \n DEPOLARIZE2(0.01) 0 1 \n TICK \n M(0.004) 1 \n DEPOLARIZE1(0.03) 0"
    assert found == stim.Circuit(expected)


def test_a_row_of_units_and_columns_in_another_order(tmp_path):
    (tmp_path / "chip").write_text("target,control,error,time\n,,%,us\n0,1,0.8,2")
    with pytest.warns(UserWarning, match="gives no rates"):
        couplers = read_calibration(tmp_path / "chip", 0).couplers
    assert couplers == {(1, 0): pytest.approx((0.01, 2e-6))}


def test_properties_as_other_programs_write_them(noisy):
    text = json.dumps(PROPERTIES).replace("[1, 0]", "[1.0, 0.0]").replace('"ns"', '" NS"')
    assert noisy(text.replace("0.008", '"0.008"')) == noisy(PROPERTIES)


def test_a_part_that_lacks_an_entry_gets_the_median(tmp_path):
    (tmp_path / "chip").write_text(
        "qubit,readout_error\n0,0.1\n1,0.2\n2,0.4\n\nq1,q2,error\n2,3,0.1"
    )
    with pytest.warns(UserWarning, match="idles, one-qubit gates"):
        assert read_calibration(tmp_path / "chip", 0).qubits[3].readout.probability == 0.2


@pytest.mark.parametrize(
    ("circuit", "cause"),
    [
        ("CZ 2 1", "coupler 1-2, which is dead in"),
        ("CZ 0 2", "coupler 0-2, which is not in"),
        ("H 7", "qubit 7, which is not in"),
        ("MPP X0*X1", "no rate for MPP"),
    ],
)
def test_a_circuit_that_the_chip_cannot_run_is_refused(noisy, circuit, cause):
    with pytest.raises(InputError, match=cause):
        noisy(PROPERTIES, stim.Circuit(circuit))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("qubit,error\n0,1.5", "chip: line 2: expected an error rate from 0 to 1"),
        ("qubit,error\n0,0.1\n1,#REF!", "line 3: expected a number"),
        ("qubit,error\nleft,0.1", "line 2: expected the numbers of one or two qubits"),
        ("qubit,error\n0,0,1", "line 2: has 3 cells"),
        ("qubit,cz error\n0,0.1", "is for a coupler"),
        ("qubit,error,T1 (us)\n0,0.1,-3", "expected a time above 0"),
        ("qubit;error;time (ns)\n0;0,1;1.000", "line 2: 1.000 may have a mark for thousands"),
        ("0,1\n1,2", "expected an error rate"),
        ({"coupling_map": [[0, 1]]}, "found no error rates"),
        ({"qubits": [listed(T1=(3, "dt"))]}, "qubit 0: T1: expected the unit"),
    ],
)
def test_refusals_name_the_place(noisy, content, cause):
    with pytest.raises(InputError, match=cause):
        noisy(content)


def test_a_misspelled_model_and_a_missing_file_differ():
    with pytest.raises(InputError, match="did you mean 'uniform'"):
        add_noise(CIRCUIT, model="unifrom", p=0.1)
    with pytest.raises(InputError, match=r"gone\.json: cannot read it"):
        add_noise(CIRCUIT, model="gone.json")
    with pytest.raises(InputError, match="needs a probability"):
        add_noise(CIRCUIT, model="uniform")

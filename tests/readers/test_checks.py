import pytest
import stim

from stimsynth import InputError
from stimsynth._problem.stabilizers import logical_operators, support_of
from stimsynth._readers.checks import read_checks
from stimsynth._readers.pauli_lists import parse_pauli_list


@pytest.mark.parametrize(
    "text",
    [
        "XXYI\nIZZZ",
        "+xxy_\n\n_zzz\n",
        "xxyi\nizzz",
        "XXYI; IZZZ",
        "X0*X1*Y2\nZ1 Z2 Z3",
        "x0 x1 y2, z1z2z3",
        "X_0 X_1 Y_2\nZ_1,Z_2,Z_3",
        "a,b,c,d\nX,X,Y,I\nI,Z,Z,Z",
        "Stabilizers of my code\nS1: XXYI\ng_2 = IZZZ",
        "X checks:\n1. XXY.\nZ checks:\n2. .ZZZ",
        "name;pauli\ns1;XXYI\ns2;IZZZ",
        "pauli,name,note\nXXYI,s1,checked\nIZZZ,s2,checked",
        '["XXYI", "IZZZ"]',
        '{"checks": [\n"XXYI",\n"IZZZ"\n]}',
    ],
)
def test_spellings_of_one_list(text):
    padded = [pauli * stim.PauliString(4) for pauli in parse_pauli_list(text)]
    assert padded == [stim.PauliString("XXY_"), stim.PauliString("_ZZZ")]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("XXQX\nZZZZ", "line 1: expected a Pauli"),
        ("XXXX\nZZZ", "line 2: 'ZZZ' has 3 qubits, not 4"),
        ("XXXX ZZZZ", "one Pauli or several"),
        ("XXXX\nthe end", "line 2"),
        ("1,1,1,1\n", "hx, hz or symplectic"),
        ("XXX\nZZZ", r"checks\[0\] and checks\[1\] anticommute"),
    ],
)
def test_refusals_name_the_cause(tmp_path, text, cause):
    (tmp_path / "code.txt").write_text(text)
    with pytest.raises(InputError, match=f"code.txt: .*{cause}"):
        read_checks(tmp_path / "code.txt")


@pytest.mark.parametrize(
    ("name", "qubits"),
    [("Steane", 7), ("five_qubit", 5), ("color:5", 19), ("surface-3", 9), ("merged:3", 16)],
)
def test_named_codes_encode_one_qubit(name, qubits):
    checks = read_checks(name)
    assert (len(support_of(checks)), len(logical_operators(checks))) == (qubits, 1)


def test_symplectic_matrix_and_rows_of_zeros():
    assert read_checks(symplectic=[[1, 1, 0, 1], [0, 0, 0, 0]]) == [stim.PauliString("XY")]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({}, "exactly one of"),
        ({"code": "colour:3"}, "did you mean 'color'"),
        ({"code": "color:4"}, "odd number"),
        ({"code": "color:99999"}, "STIMSYNTH_MAX_QUBITS"),
        ({"hx": [[1, 1]], "hz": [[1, 1, 0]]}, "hx has 2 columns and hz has 3"),
        ({"hx": [[1, 1]], "hz": [[1, 1], [1, 0]]}, "row 0 of hx and row 1 of hz"),
        ({"hx": [[1, 1], [1]]}, "hx: the rows differ in length"),
        ({"hz": [[0, 0]]}, "no checks"),
        ({"symplectic": [[1, 1, 0]]}, "even number"),
    ],
)
def test_bad_codes(arguments, cause):
    with pytest.raises(InputError, match=cause):
        read_checks(**arguments)


@pytest.mark.filterwarnings("error")
def test_a_matrix_that_may_be_transposed_keeps_its_reading_with_a_warning(tmp_path):
    path = tmp_path / "h.alist"  # The checks ZZ_ and _ZZ, as ldpc saves them.
    path.write_text("2 3\n2 2\n2 2 \n1 2 1 \n1 2 \n2 3 \n1 \n1 2 \n2 \n")
    with pytest.warns(UserWarning, match=r"h.alist has more checks \(3\).*--transpose.* 2 x 3"):
        assert list(map(str, read_checks(hz=path))) == ["+Z_", "+ZZ", "+_Z"]
    assert list(map(str, read_checks(hz=path, transpose=True))) == ["+ZZ_", "+_ZZ"]
    assert len(read_checks(hz=[[1, 1], [0, 0], [0, 0]])) == 1
    with pytest.raises(InputError, match="it applies to matrices"):
        read_checks("steane", transpose=True)

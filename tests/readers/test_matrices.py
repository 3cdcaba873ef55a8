import io

import numpy as np
import pytest
import scipy.io
import scipy.sparse
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

from stimsynth import InputError
from stimsynth._readers.matrices import parse_matrix, read_matrix
from tests.readers.spellings import ENCODINGS, quick, tables

H = [[1, 1, 0, 0], [0, 1, 1, 1]]
ALIST = "4 2\n2 3\n1 2 1 1\n2 3\n1 0\n1 2\n2 0\n2 0\n1 2 0\n2 3 4\n"
MARKET = "%%MatrixMarket matrix coordinate pattern general\n2 4 5\n1 1\n1 2\n2 2\n2 3\n2 4\n"
BLOCKS = """H =

  Columns 1 through 3

     1     1     0
     0     1     1

  Column 4

     0
     1
"""
shapes = array_shapes(min_dims=2, max_dims=2, min_side=2, max_side=7)
matrices = arrays(np.uint8, shapes, elements=st.integers(0, 1))


@pytest.mark.parametrize(
    "text",
    [
        "1100\n0111",
        "11|00\n01|11",
        "1 1 | 0 0\n0 1 | 1 1",
        "1 1 0 0; 0 1 1 1",
        "1,1,0,0;\n0,1,1,1;",
        "H = [1 1 0 0;\n 0 1 1 1];",
        "np.array([[1, 1, 0, 0], [0, 1, 1, 1]])",
        str(np.array(H, dtype=float)),
        "1.000000000000000000e+00 1.0 0.000e+00 0\n0 1 1 1",
        "1,0;1,0;0,0;0,0\n0,0;1,0;1,0;1,0",
        "TRUE,TRUE,FALSE,FALSE\nFalse,True,True,True",
        ",0,1,2,3\n0,1,1,0,0\n1,0,1,1,1",
        "0,1,2,3\n1,1,0,0\n0,1,1,1",
        "check,q0,q1,q2,q3\n0,1,1,0,0\n1,0,1,1,1",
        "check,1,2,3,4\ns1,1,1,0,0\ns2,0,1,1,1",
        "q3,q0,q1,q2\n0,1,1,0\n1,0,1,1",
        "first 1100\nsecond 0111",
        "[[4,2,2]] code\n1,1,0,0\n0,1,1,1",
        repr(np.array(H, dtype=np.uint8)),
        repr(np.array(H, dtype=np.float32)),
        "np.array([[1, 1, 0, 0], [0, 1, 1, 1]], dtype=np.uint8)",
        "GF([[1, 1, 0, 0],\n    [0, 1, 1, 1]], order=2)",
        "[1 1 0 0\n 0 1 1 1]",
        "H = [1 1 ...\n 0 0\n 0 1 1 1]",
        BLOCKS,
        "Columns 1 and 2:\n1 1\n0 1\nColumns 3 and 4:\n0 0\n1 1\n>>",
        ALIST,
        "My code\n\n" + ALIST.replace(" 0", "").replace(" ", ";"),
        MARKET,
        "My code\n" + MARKET.lower().replace("\n", "\n\n"),
    ],
)
def test_spellings_of_one_matrix(text):
    assert parse_matrix(text).tolist() == H


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("only,words", "no row of 0 and 1"),
        ("1,O,1\n1,1,0", "line 1: expected 0 or 1, got 'O'"),
        ("1,1,0\n1,2,0", "line 2: expected 0 or 1, got '2'"),
        ("#REF!,0,1\n1,1,0", "line 1: expected 0 or 1"),
        ("1,,1\n1,1,0", "line 1: a cell is empty"),
        ("1100\n111", "line 2: has 3 entries, but line 1 has 4"),
        (ALIST.replace("2 3 4\n", "1 3 4\n"), "different matrices"),
        (ALIST.replace("2 3 4\n", "2 3 5\n"), "line 10: expected an index from 1 to 4"),
        (ALIST.removesuffix("2 3 4\n"), "weights do not match"),
        (MARKET.removesuffix("2 4\n"), "announces 5 entries, but 4 follow"),
        (MARKET.replace("1 1\n", "0 1\n"), "counts from 1"),
        (MARKET.replace("1 1\n", "1 2\n"), "listed twice"),
        (MARKET.replace("2 4 5", "2 4000000000 5"), "STIMSYNTH_MAX_QUBITS"),
        (MARKET.replace("general", "hermitian"), "matrix of bits"),
        (MARKET.replace("pattern", "complex"), "line 3: expected 4 numbers"),
        (MARKET.replace("general", "general\n% Field: GF(4)"), r"over GF\(4\)"),
        (str(np.ones((600, 2), dtype=int)), "line 4: '...' stands for entries"),
        (repr(np.ones((2, 600), dtype=int)), "line 1: '...' stands for entries"),
        (BLOCKS.replace("Column 4", "Column 5"), "line 8: expected column 4 next, got 5"),
        (BLOCKS + "     1\n", "line 8: expected a block of 2 x 1, got 3 x 1"),
        (BLOCKS.replace("0\n     1\n", "0\n     2\n"), "line 11: expected 0 or 1"),
    ],
)
def test_refusals_name_the_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_matrix(text)


@quick
@given(st.data(), matrices, st.sampled_from(ENCODINGS))
def test_any_saved_table_reads_back(tmp_path, data, matrix, encoding):
    text = data.draw(tables(matrix.tolist(), header=[f"q{i}" for i in range(matrix.shape[1])]))
    (tmp_path / "h.csv").write_bytes(text.encode(encoding))
    assert np.array_equal(read_matrix(tmp_path / "h.csv"), matrix)


@quick
@given(matrices, st.booleans(), st.sampled_from([int, float]), st.booleans())
def test_whatever_scipy_writes_reads_back(matrix, sparse, dtype, symmetric):
    matrix = (matrix @ matrix.T % 2 if symmetric else matrix).astype(dtype)
    file = io.BytesIO()
    scipy.io.mmwrite(file, scipy.sparse.coo_array(matrix) if sparse else matrix)
    assert np.array_equal(parse_matrix(file.getvalue().decode()), matrix)


@quick
@given(matrices, st.booleans())
def test_any_alist_reads_back(matrix, padded):
    sides = [[list(np.flatnonzero(vector) + 1) for vector in side] for side in (matrix.T, matrix)]
    weights = [list(map(len, side)) for side in sides]
    lines = [matrix.shape[::-1], map(max, weights), *weights]
    for side, most in zip(sides, map(max, weights), strict=True):
        lines += [ones + [0] * (most - len(ones)) * padded for ones in side]
    text = "\n".join(" ".join(map(str, line)) for line in lines)
    assert np.array_equal(parse_matrix(text), matrix)


@pytest.mark.parametrize("show", [str, repr])
@pytest.mark.parametrize("dtype", [int, np.uint8, float, bool])
@pytest.mark.parametrize("shape", [(1, 72), (1, 100), (3, 72), (101,)])
def test_whatever_numpy_prints_reads_back(show, dtype, shape):
    matrix = np.random.default_rng(0).integers(2, size=shape).astype(dtype)
    assert np.array_equal(parse_matrix(show(matrix)), np.atleast_2d(matrix))


def test_lines_that_may_be_rows_or_one_wrapped_row_get_a_warning():
    with pytest.warns(UserWarning, match="read as 2 rows"):
        assert parse_matrix(str(np.ones(74, dtype=int))).shape == (2, 37)


def test_npz_files(tmp_path):
    path = tmp_path / "h.npz"
    for layout in (scipy.sparse.csr_matrix, scipy.sparse.csc_array, scipy.sparse.coo_array):
        scipy.sparse.save_npz(path, layout(H))
        assert read_matrix(path).tolist() == H
    np.savez_compressed(path, H)
    assert read_matrix(path).tolist() == H
    np.savez(path, Hx=[[1, 1]], H_z=H)
    assert read_matrix(path, role="hz").tolist() == H
    assert read_matrix(path, role="hx").tolist() == [[1, 1]]
    np.savez(path, hx=H)
    with pytest.raises(InputError, match="no array named hz; its arrays are hx"):
        read_matrix(path, role="hz")


def test_bad_npz_files(tmp_path):
    path = tmp_path / "h.npz"
    with pytest.raises(InputError, match="cannot read it"):
        read_matrix(path)
    path.write_text("1 1 0")
    with pytest.raises(InputError, match=r"not a \.npz archive"):
        read_matrix(path)
    np.savez(path, format="csr", shape=[1, 2], data=[1], indices=[10**9], indptr=[0, 1])
    with pytest.raises(InputError, match=r"not a \.npz archive"):
        read_matrix(path)
    scipy.sparse.save_npz(path, scipy.sparse.coo_array((10**6, 10**6)))
    with pytest.raises(InputError, match="STIMSYNTH_MAX_QUBITS"):
        read_matrix(path)


@pytest.mark.parametrize("layout", [np.array, scipy.sparse.coo_array])
def test_a_complex_matrix_is_x_plus_i_z(layout):
    matrix, file = layout(np.array([[1, 1, 0], [1j, 1 + 1j, 0]])), io.BytesIO()
    scipy.io.mmwrite(file, matrix)
    text, expected = file.getvalue().decode(), [[1, 1, 0, 0, 0, 0], [0, 1, 0, 1, 1, 0]]
    assert parse_matrix(text, role="symplectic").tolist() == expected
    assert read_matrix(matrix.T, role="symplectic", transpose=True).tolist() == expected
    with pytest.raises(InputError, match="give it as the symplectic matrix"):
        parse_matrix(text, role="hx")


def test_arrays_and_npy_files(tmp_path):
    np.save(tmp_path / "h.npy", np.asfortranarray(H, dtype=float))
    for source in (tmp_path / "h.npy", H, scipy.sparse.csr_array(H)):
        assert read_matrix(source).tolist() == H


@pytest.mark.parametrize(
    ("array", "cause"),
    [
        (np.array([{"a": 1}]), "not a .npy array of numbers"),
        (np.ones((2, 2, 2)), r"shape \(2, 2, 2\)"),
        (np.array([[1, np.nan]]), r"entry \[0, 1\]"),
    ],
)
def test_bad_npy_files(tmp_path, array, cause):
    np.save(tmp_path / "h.npy", array)
    with pytest.raises(InputError, match=f"h.npy: .*{cause}"):
        read_matrix(tmp_path / "h.npy")

from pathlib import Path
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest
import stim
from matplotlib.image import imread

import stimsynth
from stimsynth._cli.main import main
from stimsynth._drawing.draw import draw
from stimsynth._drawing.moments import layers_of, moments_of
from stimsynth._drawing.positions import positions
from stimsynth._drawing.roles import roles_of
from stimsynth._drawing.untangle import crossings

COLOR_D3 = Path(__file__).parents[2] / "circuits" / "color_d3.toml"
FLAGGED = stim.Circuit("""
    RX 4
    R 5
    TICK
    CX 4 0 4 5 4 1 4 2 4 5 4 3
    TICK
    MX 4
    M 5
    DETECTOR rec[-1]
    OBSERVABLE_INCLUDE(0) rec[-2]
""")


def texts(svg):
    return [node.text for node in ElementTree.fromstring(svg).findall(".//{*}text")]


def drawn(subject, **options):
    return texts(draw(subject, **options)._repr_svg_())


def roles(circuit):
    return roles_of(circuit, [step for layer in layers_of(circuit) for step in layer])


def test_roles_of_a_flagged_check():
    assert roles(FLAGGED) == {**dict.fromkeys(range(4), "data"), 4: "root", 5: "flag"}


def test_a_root_may_end_as_a_flag_with_coordinates():
    circuit = stim.Circuit("RX 1\nR 2\nCX 1 2 2 0 2 1\nMX 2\nM 1\nDETECTOR(0, 1) rec[-1]")
    assert roles(circuit) == {0: "data", 1: "root", 2: "ancilla"}


def test_roles_of_a_memory_experiment():
    circuit = stim.Circuit.generated("repetition_code:memory", distance=2, rounds=3)
    assert roles(circuit) == {0: "data", 1: "ancilla", 2: "data"}


def test_gates_that_share_a_qubit_get_their_own_panels():
    shown = drawn(FLAGGED, layers=range(1, 2))
    assert [text for text in shown if text.startswith("layer")] == [
        f"layer 1, step {step}" for step in range(1, 7)
    ]


def test_an_error_is_followed_to_its_flag():
    circuit = stim.Circuit("R 2\nTICK\nH 0\nE(1) X0\nX_ERROR(0.5) 1\nTICK\nCX 0 1 0 2\nTICK\nM 2")
    moments = moments_of(layers_of(circuit))
    wrong = [[qubit for qubit, letter in m.errors.items() if letter == "X"] for m in moments]
    assert list(map(sorted, wrong)) == [[], [0], [0, 1], [0, 1, 2], [0, 1]]
    assert [moment.flipped for moment in moments] == [set()] * 4 + [{2}]


def test_a_counterexample_names_its_faults():
    verdict = stimsynth.verify("RX 4; CX 4 0 4 1 4 2 4 3; MX 4", flag_order=1)
    assert {"fault", "X", str(verdict.counterexample.faults[0])} <= set(drawn(verdict))


def test_every_stim_instruction_can_be_drawn():
    circuit = stim.Circuit("""
        QUBIT_COORDS(3) 0
        MPP(0.1) X0*!Z1*Y2 X3
        CX rec[-1] 0 sweep[0] 1
        CX rec[-1] 2
        SPP X0*X1
        MPAD 1
        HERALDED_ERASE(0.1) 2
        PAULI_CHANNEL_1(0, 0, 0.1) 0
        MZZ(1) 0 1
        X_ERROR(1) 3
        REPEAT 2 {
            SQRT_X_DAG 0
            YCZ 1 2
            MRY !3
        }
    """)
    assert {"MPP", "SPP", "MZZ", "\u221aX\u2020", "MRY"} <= set(drawn(circuit))


def test_far_coordinates_and_a_missing_result():
    assert "layer 0" in drawn(stim.Circuit("QUBIT_COORDS(1e300) 0\nQUBIT_COORDS(0) 1\nCX 0 1"))
    with pytest.raises(stimsynth.InputError, match=r"layer 0: .*measurement record"):
        draw(stim.Circuit("E(1) X0\nCX rec[-1] 0"))


def test_a_long_circuit_is_cut_short_and_says_so():
    assert "Cut short at layer 46 of 99." in drawn(stim.Circuit("REPEAT 100 {\nH 0\nTICK\n}"))


@pytest.mark.parametrize(
    ("correction", "outcome"),
    [("X1*X2*X3", "undoes the error"), ("X3*X6", "logical error"), ("X1", "does not clear")],
)
def test_a_correction_is_judged(correction, outcome):
    assert outcome in drawn(stimsynth.color_code(3), error="X0", correction=correction)[-1]


def test_names_stay_text():
    names = ["$x^{$", "<script>&", "]]>--\x00"]
    assert {"$x^{$", "<script>&", "]]>--?"} <= set(drawn(nx.path_graph(names)))
    assert "$\\bad$<a>: 6 gates" in drawn({"$\\bad$<a>": FLAGGED})


def test_a_small_planar_device_is_laid_out_without_crossings():
    device = stimsynth.Problem.from_file(COLOR_D3).device
    at = positions(device.to_graph(), {})
    points = np.array([complex(*at[qubit]) for qubit in device.qubits])
    assert crossings(points, np.array(device.edges)) == 0
    assert crossings(np.array([0, 1 + 1j, 1, 1j]), np.array([(0, 1), (2, 3)])) == 1


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("check.stim --device all-to-all:7 --layers 0", "unused"),
        ("check.stim --view roles", "check: 6 gates"),
        ("check.stim --view timeline", "q5"),
        ("edges.csv", "3 qubits, 2 couplers"),
        ("paulis.txt --syndrome 10", "check that fires"),
        ("heavy-hex:1x1", "12 qubits, 12 couplers"),
        ("merged:3 --error Y2", "X checks and Z errors"),
    ],
)
def test_the_command_tells_what_a_file_holds(tmp_path, monkeypatch, arguments, expected):
    monkeypatch.chdir(tmp_path)
    Path("check.stim").write_text(str(FLAGGED).lower(), encoding="utf-16")
    Path("edges.csv").write_text("from;to\n0;1\n1;2\n")
    Path("paulis.txt").write_text("XXXX\nZZZZ\n")
    assert main(["draw", *arguments.split(), "-o", "picture.svg"]) == 0
    assert expected in texts(Path("picture.svg").read_text())


def test_a_saved_result_is_drawn_on_its_device(tmp_path):
    device = stimsynth.Device([(0, 2), (1, 2), (2, 3)], data=[0, 1])
    stimsynth.synthesize(stimsynth.Problem(device, stimsynth.Task("zz", measure="ZZ"))).save(
        tmp_path
    )
    assert main(["draw", str(tmp_path), "-o", str(tmp_path / "p.svg")]) == 0
    shown = texts((tmp_path / "p.svg").read_text())
    assert {"zz: 2 gates", "root", "unused", "2 couplers in use, degree 2"} <= set(shown)


def test_png_has_ink_and_svg_is_repeatable(tmp_path):
    assert main(["draw", "line:3", "-o", str(tmp_path / "line.PNG")]) == 0
    assert 0.02 < (imread(tmp_path / "line.PNG")[..., 0] < 0.5).mean() < 0.5
    assert draw(nx.path_graph(3))._repr_svg_() == draw(nx.path_graph(3))._repr_svg_()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("line:3 -o p.jpg", "must end in .svg or .png"),
        ("line:3", "name the picture"),
        ("line:3 --crumble", "need one circuit"),
        ("line:3 --error X0 -o p.svg", "does not apply to a device"),
        ("steane --error X9 -o p.svg", "qubit 9 is not in the code"),
        ("steane --syndrome 101 -o p.svg", "expected 6 bits"),
        ("check.stim --device line:3 -o p.svg", "qubit 3 of the circuit is not on the device"),
        ("check.stim --layers 7-9 -o p.svg", "layers 0 to 2"),
        ("check.stim --view timeline -o p.png", "SVG only"),
    ],
)
def test_bad_input_leaves_an_earlier_picture(tmp_path, monkeypatch, capsys, arguments, cause):
    monkeypatch.chdir(tmp_path)
    FLAGGED.to_file("check.stim")
    Path("p.svg").write_text("earlier")
    assert main(["draw", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err
    assert Path("p.svg").read_text() == "earlier"


def test_crumble_link(tmp_path, capsys):
    FLAGGED.to_file(tmp_path / "check.stim")
    assert main(["draw", str(tmp_path / "check.stim"), "--crumble"]) == 0
    assert capsys.readouterr().out.strip() == FLAGGED.to_crumble_url()


@pytest.mark.parametrize(("folder", "name"), [("design", "round"), ("preparation", "prepare")])
def test_a_design_is_drawn_as_its_circuit(tmp_path, folder, name):
    stored = Path(__file__).parents[1] / "stored" / "format_1" / folder
    expected = drawn(stim.Circuit.from_file(stored / f"{name}.stim"), layers=range(2))
    assert "layer 1" in expected
    assert drawn(stimsynth.Design.load(stored), layers=range(2)) == expected
    assert main(["draw", str(stored), "--layers", "0-1", "-o", str(tmp_path / "a.svg")]) == 0
    assert texts((tmp_path / "a.svg").read_text(encoding="utf-8")) == expected

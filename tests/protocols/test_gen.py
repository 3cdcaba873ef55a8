import chromobius
import pytest
import stim

from stimsynth._cli.main import main

KINDS = ("color", "merged", "teleport")


@pytest.fixture
def gen(capsys):
    def run(words):
        assert main(["gen", *words.split()]) == 0
        return stim.Circuit(capsys.readouterr().out)

    return run


@pytest.mark.parametrize("noise", ["code-capacity", "phenomenological", "uniform", "si1000"])
@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize("kind", KINDS)
def test_every_experiment_is_annotated_for_chromobius(gen, kind, basis, noise):
    circuit = gen(f"{kind} --distance 5 --basis {basis} --noise {noise} --p 0.001 --rounds 3")
    assert circuit.num_observables == 1
    _, _, _, colors, rejects = map(
        set, zip(*circuit.get_detector_coordinates().values(), strict=True)
    )
    assert (colors - {-1}, rejects) == (set(range(6)), {0})
    assert len(circuit.get_final_qubit_coordinates()) == circuit.num_qubits
    chromobius.compile_decoder_for_dem(circuit.detector_error_model())


@pytest.mark.parametrize("kind", KINDS)
def test_code_capacity_is_one_channel_on_the_data(gen, kind):
    circuit = gen(f"{kind} --distance 3 --noise code-capacity --p 0.25")
    data = " ".join(map(str, range(7 if kind == "color" else 16)))
    noise = [line for line in str(circuit).splitlines() if "(0.25)" in line]
    assert noise == [f"DEPOLARIZE1(0.25) {data}"]


def test_phenomenological_noise_meets_the_data_once_a_round(gen):
    circuit = gen("color --distance 3 --noise phenomenological --p 0.01 --rounds 4")
    assert str(circuit.flattened()).count("DEPOLARIZE") == 4


@pytest.mark.parametrize("kind", KINDS)
def test_more_rounds_only_lengthen_a_loop(gen, kind):
    few, many = (gen(f"{kind} --distance 3 --p 0.001 --rounds {r}") for r in (100, 100_000))
    assert str(many).replace("REPEAT 99999", "REPEAT 99") == str(few)
    assert len(many.detector_error_model()) == len(few.detector_error_model())


def test_the_output_file_is_what_is_printed(gen, tmp_path):
    words = "merged --distance 3 --basis x --doubled x --p 0.001"
    assert gen(f"{words} -o {tmp_path / 'merged.stim'}") == stim.Circuit()
    assert stim.Circuit.from_file(tmp_path / "merged.stim") == gen(words)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("color --distance 4 --p 0.1", "odd"),
        ("teleport --distance 1 --p 0.1", "at least 3"),
        ("merged --distance 100001 --p 0.1", "past the limit"),
        ("color --distance 3 --p 2", "probability"),
        ("teleport --distance 3 --p 0.9 --noise code-capacity", "probability"),
        ("color --distance 3 --p 0.1 --noise si100", "did you mean 'si1000'"),
        ("color --distance 3 --p 0.1 --rounds 0", "--rounds"),
        (f"color --distance 3 --p 0.1 --rounds {10**20}", "rounds"),
    ],
)
def test_bad_input_exits_with_its_cause(capsys, words, cause):
    assert main(["gen", *words.split()]) == 2
    printed = capsys.readouterr()
    assert cause in printed.err
    assert not printed.out

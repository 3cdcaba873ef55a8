"""The split of errors that the benchmarks give to PyMatching."""

import pymatching
import pytest
import stim

import stimsynth
from experiments.error_splitting import split_by_basis


def noisy(task):
    clean = stim.Circuit.generated(task, distance=3, rounds=5)
    return stimsynth.add_noise(clean, model="uniform", p=0.001)


@pytest.mark.parametrize("basis", "xz")
def test_each_error_is_one_part_for_each_basis_and_nothing_else_changes(basis):
    circuit = noisy(f"surface_code:rotated_memory_{basis}")
    bases = {f"D{k}": (x + y) % 4 for k, (x, y, _) in circuit.get_detector_coordinates().items()}
    bases["L0"] = bases["D0"]  # The first round's detectors are those of the memory's basis.
    wholes = circuit.detector_error_model().flattened()
    for whole, split in zip(wholes, split_by_basis(circuit), strict=True):
        if whole.type == "error":
            targets = set(map(str, whole.targets_copy()))
            parts = {frozenset(t for t in targets if bases[t] == own) for own in (0, 2)}
            assert {frozenset(map(str, part)) for part in split.target_groups()} == parts - {
                frozenset()
            }
            assert split.args_copy() == whole.args_copy()


def test_correlated_matching_fails_less_than_with_stims_split():
    circuit = noisy("surface_code:rotated_memory_z")
    events, flips = circuit.compile_detector_sampler(seed=0).sample(
        100_000, separate_observables=True
    )

    def failures(dem):
        matching = pymatching.Matching.from_detector_error_model(dem, enable_correlations=True)
        return (matching.decode_batch(events, enable_correlations=True) != flips).sum()

    stims = circuit.detector_error_model(decompose_errors=True)
    assert failures(split_by_basis(circuit)) < 0.9 * failures(stims)


def test_a_code_that_cannot_be_matched_is_refused():
    with pytest.raises(ValueError, match="not one edge"):
        split_by_basis(noisy("color_code:memory_xyz"))

import pickle
import re

import numpy as np
import pytest
import stim

from stimsynth._codes.code import COLORS
from stimsynth._codes.color import color_code
from stimsynth._codes.merged import merged_code
from stimsynth._codes.surface import surface_code
from stimsynth._decoding.restriction.compile import compile_restriction
from stimsynth._decoding.restriction.decoder import RestrictionDecoder
from stimsynth._decoding.restriction.fast import correct
from stimsynth._decoding.restriction.lattice import build_lattice
from stimsynth._decoding.restriction.tables import build_tables
from stimsynth._errors import InputError
from stimsynth._protocols.code_capacity import code_capacity_circuit
from tests.codes.algebra import incidence

CODE = merged_code(5)


def model(code=CODE, basis="Z", p=0.1, **options):
    return code_capacity_circuit(code, basis, p).detector_error_model(**options)


def sample(dem, shots=500):
    return dem.compile_sampler(seed=4).sample(shots)[0]


def predict(dem, events):
    packed = np.packbits(events, axis=1, bitorder="little")
    predictions = compile_restriction(dem).decode_bit_packed(packed)
    assert predictions.dtype == np.uint8
    assert predictions.shape == (len(events), (dem.num_observables + 7) // 8)
    return np.unpackbits(predictions, axis=1, count=dem.num_observables, bitorder="little")


def rewritten(dem, pattern, replacement):
    return stim.DetectorErrorModel(re.sub(pattern, replacement, str(dem)))


@pytest.mark.parametrize("basis", "XZ")
@pytest.mark.parametrize(
    "code", [merged_code(3), CODE, merged_code(7, doubled="X"), color_code(5), surface_code(5)]
)
def test_predictions_are_those_of_the_corrections(code, basis):
    dem = model(code, basis)
    events = sample(dem, 5000)
    xs, zs = RestrictionDecoder(code).decode_batch(events)
    flipped = xs[:, code.logical_z] if basis == "Z" else zs[:, code.logical_x]
    assert np.array_equal(predict(dem, events)[:, 0], flipped.sum(axis=1) % 2)


def test_decomposition_changes_nothing():
    decomposed = model(decompose_errors=True, ignore_decomposition_failures=True)
    assert "^" in str(decomposed)
    events = sample(model())
    assert np.array_equal(predict(decomposed, events), predict(model(), events))


def test_detector_order_changes_nothing():
    dem = model()
    order = np.random.default_rng(5).permutation(dem.num_detectors)
    shuffled = rewritten(dem, r"D(\d+)", lambda match: f"D{order[int(match[1])]}")
    events = sample(dem)
    assert np.array_equal(predict(shuffled, events[:, order.argsort()]), predict(dem, events))


def test_one_kind_of_check_is_enough():
    lines = str(code_capacity_circuit(CODE, "Z", 0.1)).splitlines()
    kept = [line for line in lines if not re.match(r"DETECTOR.*, [012], 0\)", line)]
    z_only = stim.Circuit("\n".join(kept)).detector_error_model()
    events = sample(model())
    assert z_only.num_detectors == 19
    assert np.array_equal(predict(z_only, events[:, -19:]), predict(model(), events))


def test_repeated_codes_are_decoded_each_on_its_own():
    dem = model()
    repeated = stim.DetectorErrorModel(
        f"repeat 3 {{\n{dem}\nshift_detectors(0, 0, 1) {dem.num_detectors}\n}}"
    )
    events = sample(repeated)
    each = [predict(dem, part) for part in np.split(events, 3, axis=1)]
    assert np.array_equal(predict(repeated, events), sum(each) % 2)


def test_many_observables():
    events = sample(model())
    expected = np.zeros((len(events), 71), np.uint8)
    expected[:, [3, 9, 70]] = predict(model(), events)
    assert np.array_equal(predict(rewritten(model(), "L0", "L3 L9 L70"), events), expected)


def test_nothing_to_decode():
    assert predict(model(), sample(model(), 0)).shape == (0, 1)
    assert not predict(model(p=0), sample(model())).any()
    assert predict(stim.DetectorErrorModel(), np.zeros((2, 0), bool)).shape == (2, 0)


def test_compiled_decoder_pickles():
    decoder = compile_restriction(model())
    events = np.packbits(sample(model()), axis=1, bitorder="little")
    copy = pickle.loads(pickle.dumps(decoder))
    assert np.array_equal(copy.decode_bit_packed(events), decoder.decode_bit_packed(events))


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ("error(0.1) D24 D43", r"D43 at \(\) has no color"),
        ("detector(0, 0, 1, 5, 0) D43\nerror(0.1) D24 D43", "D24 D43 .* different rounds"),
        ("error(0.1) D24 D25 D26 D27", "D24 D25 D26 D27 .* more than two checks"),
        ("error(0.1) D0 D24 D29", "no error flips D0 alone"),
        ("error(0.1) D24 D31", r"errors around D\d+ at .* one ring or strip"),
        ("error(0.1) D25 D29", "a merged code has one seam"),
    ],
)
def test_what_it_cannot_serve_is_refused_when_compiled(addition, message):
    with pytest.raises(InputError, match=message):
        compile_restriction(model() + stim.DetectorErrorModel(addition))


def test_a_code_without_a_boundary_is_refused():
    ring = "error(0.1) D0 D1 L0\nerror(0.1) D1 D2\nerror(0.1) D2 D0\n"
    detectors = "".join(f"detector({k}, 0, 0, 0) D{k}\n" for k in range(3))
    with pytest.raises(InputError, match=r"from D0 at \(0, 0, 0, 0\) to a boundary"):
        compile_restriction(stim.DetectorErrorModel(ring + detectors))


def test_a_damaged_lattice_is_refused_or_still_cleared():
    """The compiled loops check no bounds, so whatever is accepted has to be safe."""
    rng = np.random.default_rng(6)
    served = 0
    for trial in range(300):
        checks = CODE.checks_of("XZ"[trial % 2])
        palette = dict(zip(COLORS, rng.permutation(3).tolist(), strict=True))
        colors = [palette[check.color] for check in checks]
        flips = incidence(checks, len(CODE.qubits)).T[rng.random(len(CODE.qubits)) > 0.03]
        extra = [
            rng.choice(len(checks), rng.integers(1, 3), replace=False) for _ in range(trial % 3)
        ]
        flips = np.vstack([flips, *(np.isin(range(len(checks)), pair) for pair in extra)])
        symptoms = [tuple(np.flatnonzero(row).tolist()) for row in flips]
        try:
            tables = build_tables(build_lattice(["a check"] * len(checks), colors, symptoms), 2, 2)
        except InputError:
            continue
        served += 1
        syndromes = rng.integers(0, 2, (20, len(checks)), bool)
        corrections = np.zeros((20, len(flips)), bool)
        correct(tables, syndromes, corrections)
        assert np.array_equal(corrections @ flips % 2, syndromes)
    assert 30 < served < 270

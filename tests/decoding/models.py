"""Error models and decoding shortcuts for the tests."""

import numpy as np
import stim

import stimsynth

GENERAL = ["stimsynth", "stimsynth-accurate"]
ALL = [*GENERAL, "stimsynth-restriction"]


def model(errors, colors):
    detectors = "".join(f"\ndetector({d}, 0, 0, {color}) D{d}" for d, color in enumerate(colors))
    return stim.DetectorErrorModel(errors + detectors)


def merged_model(distance, p, basis="Z"):
    return stimsynth.code_capacity_circuit(
        stimsynth.merged_code(distance), basis, p
    ).detector_error_model()


def compiled(name, dem):
    """A function from bit-packed shots to bit-packed predictions."""
    decoder = stimsynth.sinter_decoders()[name].compile_decoder_for_dem(dem=dem)
    return lambda shots: decoder.decode_shots_bit_packed(bit_packed_detection_event_data=shots)


def method(name, dem):
    return stimsynth.sinter_decoders()[name].compile_decoder_for_dem(dem=dem)._method


def without_coordinates(dem):
    return stim.DetectorErrorModel("\n".join(str(e) for e in dem.flattened() if e.type == "error"))


def predict(name, dem, *shots):
    """The flipped observables of each shot, which is a list of detectors."""
    events = np.zeros((len(shots), dem.num_detectors), bool)
    for row, shot in zip(events, shots, strict=True):
        row[shot] = True
    flips = compiled(name, dem)(np.packbits(events, axis=1, bitorder="little"))
    return [np.flatnonzero(np.unpackbits(row, bitorder="little")).tolist() for row in flips]


def sample(dem, shots):
    return dem.compile_sampler(seed=0).sample(shots, bit_packed=True)[:2]


def single_errors(dem):
    """The bit-packed detectors and observables of each error, according to stim."""
    one_each = np.eye(dem.num_errors, dtype=bool)
    sampler = dem.compile_sampler()
    return sampler.sample(len(one_each), bit_packed=True, recorded_errors_to_replay=one_each)[:2]


def mistakes(decode, events, flips):
    return int((decode(events) != flips).any(axis=1).sum())


def exact_chances(dem):
    """The likely syndromes of a small model with one observable, and their chances by its flip."""
    assert dem.num_detectors <= 16
    outcomes = np.arange(2**17)  # Two bytes of detectors, then the observable.
    chances = (outcomes == 0).astype(float)
    errors = [error for error in dem.flattened() if error.type == "error"]
    for error, events, flip in zip(errors, *single_errors(dem), strict=True):
        effect, (p,) = int.from_bytes(bytes(events) + bytes(flip), "little"), error.args_copy()
        chances = (1 - p) * chances + p * chances[outcomes ^ effect]
    chances = chances.reshape(2, -1)
    syndromes = np.flatnonzero(chances.sum(axis=0) > 1e-7)
    return syndromes.astype("<u2").view(np.uint8).reshape(-1, 2), chances[:, syndromes]

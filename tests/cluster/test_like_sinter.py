"""Task ids and counts against sinter's own, which it makes under private names."""

import numpy as np
import pytest
import sinter

from stimsynth._collect.decoding import CustomCounts, compile_sampler
from stimsynth._collect.jobs import read_jobs, with_error_model

# Every shot of these is the same, or nearly, so that counts can be compared exactly.
RARE = "X_ERROR(1e-15) 0\n"
CIRCUITS = {
    "right": "M 0\nDETECTOR rec[-1]\nOBSERVABLE_INCLUDE(0) rec[-1]",
    "wrong in two of ten": "X_ERROR(1) 0\nM 0\nDETECTOR\nDETECTOR rec[-1]\n"
    "OBSERVABLE_INCLUDE(1) rec[-1]\nOBSERVABLE_INCLUDE(9) rec[-1]",
    "discarded by the decoder": "X_ERROR(1) 0\nM 0\nDETECTOR rec[-1]\n"
    "OBSERVABLE_INCLUDE(0) rec[-1]",
    "rejected": "X_ERROR(1) 0\nM 0\nDETECTOR\nDETECTOR(0, 0, 0, -1, 1) rec[-1]\n"
    "OBSERVABLE_INCLUDE(0) rec[-1]",
    "decomposed": "MPP X0*X1 Z0*Z1\nDEPOLARIZE1(1e-15) 0\nMPP X0*X1 Z0*Z1\n"
    "DETECTOR rec[-1] rec[-3]\nDETECTOR rec[-2] rec[-4]",
    "not decomposable": RARE + "M 0\n" + "DETECTOR rec[-1]\n" * 3,
    "disjoint errors": "PAULI_CHANNEL_2(" + "1e-15, " * 14 + "0) 0 1\nM 0\nDETECTOR rec[-1]",
    "folded": f"REPEAT 100 {{\n{RARE}MR 0\nDETECTOR rec[-1]\n}}",
}


class Fixed(sinter.Decoder, sinter.CompiledDecoder):
    """Predicts no flips, and discards the shots in which detector 0 fires."""

    def __init__(self, extra_bytes=1, dtype=np.uint8):
        self._extra, self._dtype = extra_bytes, dtype

    def compile_decoder_for_dem(self, *, dem):
        self._width = (dem.num_observables + 7) // 8 + self._extra
        return self

    def decode_shots_bit_packed(self, *, bit_packed_detection_event_data):
        found = np.zeros((len(bit_packed_detection_event_data), self._width), self._dtype)
        found[:, -1] = bit_packed_detection_event_data[:, 0] & 1
        return found


def job_of(name, folder):
    (path := folder / "a.stim").write_text(CIRCUITS[name])
    return read_jobs([str(path)], ["fixed"], lambda path: name)[0]


@pytest.mark.filterwarnings("ignore:.*post-selecting")
def test_ids_and_counts_are_sinters(tmp_path):
    jobs = {name: job_of(name, tmp_path) for name in CIRCUITS}
    rows = sinter.collect(
        num_workers=1,
        tasks=[job.task for job in jobs.values()],
        custom_decoders={"fixed": Fixed()},
        max_shots=20,
        count_detection_events=True,
        count_observable_error_combos=True,
    )
    assert len(rows) == len(jobs)
    assert [sum(row.errors for row in rows), sum(row.discards for row in rows)] == [20, 40]
    for row in rows:
        job = jobs[row.json_metadata]
        sampler = compile_sampler(Fixed(), with_error_model(job.task), CustomCounts(True, True))
        ours = job.row(sinter.AnonTaskStats() + sampler.sample(20))
        assert ours.with_edits(seconds=0) == row.with_edits(seconds=0)


@pytest.mark.parametrize(
    ("decoder", "message"),
    [
        (Fixed(extra_bytes=2), r"shape \(5, 1\), but are uint8 of shape \(5, 3\)"),
        (Fixed(dtype=bool), "but are bool"),
        (sinter.Decoder(), "lacks compile_decoder_for_dem"),
        (sinter.BUILT_IN_SAMPLERS["perfectionist"], "a sampler cannot count"),
        ("text", "expected a sinter.Decoder"),
    ],
)
def test_a_decoder_that_cannot_serve_is_refused(decoder, message, tmp_path):
    task = with_error_model(job_of("right", tmp_path).task)
    with pytest.raises(ValueError, match=message):
        compile_sampler(decoder, task, CustomCounts(detection_events=True)).sample(5)

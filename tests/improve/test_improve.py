"""What `improve` gives back."""

import json
import random
from functools import partial

import pytest
import stim

import stimsynth
from stimsynth._cli.main import main
from stimsynth._design.checking.experiment import noisy_memory, objections
from stimsynth._design.improving.search import ImprovingSearch
from stimsynth._design.improving.subject import Improvement
from stimsynth._design.search.worker import Found, search
from stimsynth._design.starts.reordered import Reordered
from tests.design.helpers import counted
from tests.improve.circuits import (
    edited,
    generated,
    in_cz,
    operations_of,
    read,
    renumbered,
    with_hooks,
)


def best_from(circuit, steps, **options):
    request, given = read(circuit, **{"p": 0.001, **options})
    *_, found = search(partial(ImprovingSearch, request, given, None, False), 0, steps)
    return request, found


@pytest.mark.parametrize(
    ("distance", "spelled"), [(3, in_cz), (5, stim.Circuit.copy), (7, stim.Circuit.copy)]
)
def test_exchanged_layers_get_their_distance_back(distance, spelled):
    own = renumbered(spelled(with_hooks(generated(distance=distance))), distance)
    request, found = best_from(own, 120)
    assert objections(request, found.period) == []
    for basis in "XZ":
        memory = noisy_memory(request, found.period, basis)
        assert len(memory.shortest_graphlike_error()) == distance
        assert all(map(set.issubset, operations_of(memory), operations_of(own)))


def test_a_code_that_is_css_only_up_to_gates_stays_that_code():
    def turned(lines):
        for line in lines:
            yield from ["H 1 10", "TICK", line, "TICK", "H 1 10"] if line[:2] == "MR" else [line]

    own = edited(with_hooks(generated()), turned)
    request, found = best_from(own, 120)
    assert len(request.chip.native.frames) == 2
    assert objections(request, found.period) == []
    assert len(noisy_memory(request, found.period, "X").shortest_graphlike_error()) == 3


def test_a_round_that_repeats_within_its_period_goes_on_repeating():
    request, given = read(generated("color_code:memory_xyz"), p=0.001)
    rng, current = random.Random(0), Reordered(given.period)
    for _ in range(150):
        current = current.moved(rng.choice(given.period.qubits), rng) or current
    layers = current.period.layers
    assert layers != given.period.layers
    assert layers == layers[: len(layers) // 3] * 3
    assert objections(request, current.period) == []


def test_more_couplers_and_gates_serve_only_where_they_are_offered():
    own = generated()
    device = stimsynth.Device([(a, b) for a in range(26) for b in range(a)])
    request, _ = read(own, p=0.001, device=device, gates="CZ")
    assert (len(request.device.edges), request.chip.gates) == (325, ("CX", "H", "CZ"))
    request, _ = read(own, p=0.001)
    assert (len(request.device.edges), request.chip.gates) == (24, ("CX", "H"))


def test_the_command_prints_before_and_after_and_writes_a_design(tmp_path, capsys):
    files = [tmp_path / name for name in "xz"]
    for file in files:
        own = renumbered(with_hooks(generated(f"surface_code:rotated_memory_{file.name}")), 0)
        stimsynth.add_noise(own, model="uniform", p=0.003).to_file(file)
    assert main(["improve", *map(str, files), "-o", str(tmp_path / "out"), "--steps", "100"]) == 0
    before, after = capsys.readouterr().out.split("after:")
    assert "circuit distance: 2, below" in before
    assert "circuit distance: 3;" in after
    design, own = stimsynth.Design.load(tmp_path / "out"), stim.Circuit.from_file(files[0])
    report, coords = design.report, own.get_final_qubit_coordinates()
    assert report["improved"]
    assert report["failure"]["high"] < report["before"]["failure"]["low"]
    assert report["problem"]["noise"] == "circuit"
    assert all(c.get_final_qubit_coordinates() == coords for c in design.circuits.values())
    assert Improvement(*read(own), design, False).problem["checks"] == report["problem"]["checks"]


def test_with_nothing_better_the_round_comes_back_as_it_was(tmp_path, capsys):
    (own := generated("repetition_code:memory", after_clifford_depolarization=0.05)).to_file(
        tmp_path / "own"
    )
    words = ["improve", str(tmp_path / "own"), "-o", str(tmp_path), "--steps", "0", "--json"]
    assert main(words) == 0
    printed = capsys.readouterr()
    report = json.loads(printed.out)
    assert "found nothing better" in printed.err
    assert not report["improved"]
    assert report["failure"] == report["before"]["failure"]
    assert report["circuit_distance"] == {"at_least": 3, "at_most": 3}
    assert stim.Circuit.from_file(tmp_path / "round.stim") == own.without_noise()[2:7]


@pytest.mark.parametrize(("errors", "is_kept"), [(60, True), (100, False)])
def test_the_shots_that_choose_are_not_reported(errors, is_kept):
    request, given = read(generated(), p=0.001)
    subject, found = Improvement(request, given, None, False), Found(given.twin, 1.0, 0, 9)
    designs = [subject.unsampled(own) for own in (found, Found(given.period, float("inf"), 0, 0))]
    history = [
        [[counted(ours, shots)] * 2, [counted(theirs, shots)] * 2]
        for ours, theirs, shots in ((errors, 50, 1000), (errors + 7, 59, 4000))
    ]
    report = subject.result(designs, history).report
    assert report["improved"] == is_kept
    assert (report["failure"]["errors"], report["failure"]["shots"]) == (
        14 if is_kept else 18,
        6000,
    )


def test_a_round_that_has_its_errors_early_still_reports_some():
    request, given = read(generated(), p=0.001)
    subject, found = Improvement(request, given, None, False), Found(given.twin, 1.0, 0, 9)
    designs = [subject.unsampled(own) for own in (found, Found(given.period, float("inf"), 0, 0))]
    history = [
        [[counted(ours // 100, ours)] * 2, [counted(theirs // 10, theirs)] * 2]
        for ours, theirs in ((100, 100), (1000, 1000), (9000, 1000))
    ]
    assert subject.result(designs, history).report["before"]["failure"]["shots"] == 1800


def test_a_circuit_without_a_round_exits_with_one_line(tmp_path, capsys):
    (tmp_path / "bell.stim").write_text("H 0\nCX 0 1\nM 0 1")
    assert main(["improve", str(tmp_path / "bell.stim"), "-o", str(tmp_path / "out")]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "bell.stim: found no repeating round" in line
    assert not (tmp_path / "out").exists()

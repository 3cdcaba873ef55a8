import random
from collections import Counter
from functools import partial

import stim

from stimsynth._analysis.rates.evidence import Evidence
from stimsynth._design.reporting.report import refinements, unsampled_design
from stimsynth._design.request import resolve
from stimsynth._design.search.rounds import RoundSearch
from stimsynth._design.search.worker import search
from stimsynth._noise.learned import LearnedNoise

SHOR = ["ZZ_______", "_ZZ______", "___ZZ____", "____ZZ___", "______ZZ_", "_______ZZ"]
SHOR += ["XXXXXX___", "___XXXXXX"]


def request_for(checks, device, **limits):
    defaults = {"data": None, "max_qubits": None, "min_distance": None, "rounds": 3}
    return resolve(checks, device, **{"noise": "uniform", "p": 0.001, **defaults, **limits})


def answers_of(request, steps, seed=0):
    return list(search(partial(RoundSearch, request, None), seed, steps))


def best_after(request, steps, seed=0):
    return answers_of(request, steps, seed)[-1]


def stim_distance(circuit):
    """By stim's own search, which is exhaustive for the small circuits of these tests."""
    return len(
        circuit.search_for_undetectable_logical_errors(
            dont_explore_detection_event_sets_with_size_above=6,
            dont_explore_edges_with_degree_above=99,
            dont_explore_edges_increasing_symptom_degree=False,
        )
    )


def random_code(seed):
    """The checks of a small stabilizer code: CSS for even seeds."""
    rng = random.Random(seed)
    size, encoder = rng.randint(4, 7), stim.Circuit()
    for _ in range(4 * size):
        encoder.append("CX", rng.sample(range(size), 2))
        if seed % 2:
            encoder.append(rng.choice(["H", "S"]), [rng.randrange(size)])
    letters = [rng.choice("XZ") for _ in range(size - rng.randint(1, 2))]
    checks = [stim.PauliString("_" * q + x + "_" * (size - q - 1)) for q, x in enumerate(letters)]
    return [check.after(encoder) for check in checks]


def biased_noise(p, bias):
    """Faults of Zs alone are `bias` times as likely as all others together."""

    def channel(names):
        zs = sum(set(name) <= set("IZ") for name in names)
        shares = (bias / zs if set(n) <= set("IZ") else 1 / (len(names) - zs) for n in names)
        return tuple(p * share / (bias + 1) for share in shares)

    one, two = channel("XYZ"), channel([a + b for a in "IXYZ" for b in "IXYZ"][1:])
    flips, idles = {(kind, ()): p for kind in "MR"}, {(kind, ()): one for kind in "12MR"}
    return LearnedNoise(flips, {("1", ()): one, ("2", ()): two}, idles)


def design_of(request, found):
    """Unsampled, and with its exact distance."""
    design = unsampled_design(request, found)
    return [design, *filter(None, refinements(request, found, design))][-1]


def counted(errors=0, shots=0):
    """Plain shots of one observable."""
    return Evidence(shots, shots, +Counter({b"\x01": int(errors)}))

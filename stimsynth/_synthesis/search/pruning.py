"""Drops useless gates."""

import dataclasses

from stimsynth._synthesis.circuits.candidate import Candidate
from stimsynth._synthesis.search.instance import Found, Instance
from stimsynth._synthesis.search.interleaving import Search, within

_MOST_WORK = 10.0


def prune(found: Found, name: str) -> Search[Candidate]:
    """A candidate of which no smaller subset of gates does the task, whatever the roles and bases.

    A formula that offers only the candidate's own gates is small, and finds gates that cancel too.
    """
    candidate, source = found.candidates[name], found.instance
    request = dataclasses.replace(
        source.encodings[name].request, only=candidate.placed, canonical=False, central=False
    )
    instance = Instance([request], solver=source.solver_name, restricted=source.restricted)
    instance.state_single_faults()
    slots = instance.encodings[name].timeline.slots
    gates = {(i, op): gate for i, slot in enumerate(slots) for op, gate in slot.choices.items()}
    while kept := candidate.placed:
        instance.formula.add(*(-gate for place, gate in gates.items() if place in kept))
        for place, gate in gates.items():
            if place not in kept:
                instance.formula.add(-gate)
        smaller = yield from within(_MOST_WORK, instance.solve())
        if not isinstance(smaller, Found):
            break
        candidate = smaller.candidates[name]
    return candidate

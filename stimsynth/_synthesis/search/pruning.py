"""Drops useless gates."""

import dataclasses

from stimsynth._synthesis.circuits.candidate import Draft
from stimsynth._synthesis.search.instance import Found, Instance
from stimsynth._synthesis.search.racing import Search, within

_MOST_WORK = 10.0


def prune(found: Found, name: str) -> Search[Draft]:
    """A draft of which no smaller subset of gates does the task, whatever the roles and bases.

    A formula that offers only the draft's own gates is small, and finds gates that cancel too.
    """
    draft, source = found.drafts[name], found.instance
    request = dataclasses.replace(
        source.forms[name].request, only=draft.placed, canonical=False, central=False
    )
    instance = Instance([request], solver=source.solver_name, restricted=source.restricted)
    instance.state_single_faults()
    slots = instance.forms[name].timeline.slots
    gates = {(i, op): gate for i, slot in enumerate(slots) for op, gate in slot.choices.items()}
    while kept := draft.placed:
        instance.formula.add(*(-gate for place, gate in gates.items() if place in kept))
        for place, gate in gates.items():
            if place not in kept:
                instance.formula.add(-gate)
        smaller = yield from within(_MOST_WORK, instance.solve())
        if not isinstance(smaller, Found):
            break
        draft = smaller.drafts[name]
    return draft

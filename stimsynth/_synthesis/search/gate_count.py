"""Proves least two-qubit gate counts, in the problem's order."""

from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.search.codesign import Codesign
from stimsynth._synthesis.search.instance import Found
from stimsynth._synthesis.search.interleaving import Runner, Search, race


def prove_fewest_gates(codesign: Codesign) -> Search[None]:
    """Starts over whenever a shallower circuit turns up, for a count holds only at its depth."""
    tasks = [task for task in codesign.tasks if task.minimize_gates]
    finished = not tasks or not codesign.circuits
    while not finished:
        depths = codesign.depth_limits()
        proving = Runner(_prove(codesign, tasks))
        finished = bool((yield from race(proving, until=lambda: codesign.depth_limits() != depths)))  # noqa: B023


def _prove(codesign: Codesign, tasks: list[ResolvedTask]) -> Search[bool]:
    """Asks the exact formula for one gate fewer, until it refuses."""
    question = codesign.question(codesign.depth_limits())
    if not question.fits(restricted=False):
        return True
    yield question.building(restricted=False)  # Windows go first where building takes long.
    instance = question.instance()
    instance.state_single_faults()
    for task in tasks:
        while gates := codesign.gates(task):
            codesign.say(f"{task.name}: trying {gates - 1} two-qubit gates")
            # The bound only ever falls, and a solver simplifies by a clause, not by an assumption.
            fewer = instance.at_most_gates(task.name, gates - 1)
            if task is tasks[-1]:
                instance.formula.add(fewer)
            solving = Runner(instance.solve([fewer]))
            outcome = yield from race(solving, until=lambda: codesign.gates(task) < gates)  # noqa: B023
            if isinstance(outcome, Found):
                yield from codesign.offer(outcome)
            elif outcome is not None:
                claim = f"{task.name} needs {gates} two-qubit gates"
                yield from codesign.record_proof(f"{task.name}.gates", claim, outcome)
                break
        codesign.fewest_gates.add(task.name)
        codesign.revision += 1
        codesign.say(f"{task.name}: {codesign.gates(task)} two-qubit gates are proved fewest")
        instance.formula.add(instance.at_most_gates(task.name, codesign.gates(task)))
        yield 0
    return True

"""Names the limits that make a problem impossible."""

from stimsynth._synthesis.search.deciding import Question
from stimsynth._synthesis.search.instance import Refuted
from stimsynth._synthesis.search.racing import Search, within


def find_clash(question: Question, *, budget: float) -> Search[list[str]]:
    """Keys of limits that no circuits of these depths meet together, from the solver's core.

    Each limit is then tried without, as far as the budget goes, so the list is as a rule minimal.
    """
    instance = question.instance(switched=True)
    clash = dict(instance.switches)
    for left_out in [None, *clash] if clash else ():
        if left_out is None or left_out in clash:
            kept = {key: switch for key, switch in clash.items() if key != left_out}
            assumptions = [s if key in kept else -s for key, s in instance.switches.items()]
            outcome = yield from within(budget, instance.solve(assumptions))
            if isinstance(outcome, Refuted):
                core = instance.core()
                clash = {key: switch for key, switch in kept.items() if switch in core}
    return list(clash)

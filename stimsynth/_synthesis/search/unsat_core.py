"""Names the limits that make a problem impossible."""

from stimsynth._synthesis.search.deciding import Question
from stimsynth._synthesis.search.instance import Refuted
from stimsynth._synthesis.search.interleaving import Search, within


def find_unsat_core(question: Question, *, budget: float) -> Search[list[str]]:
    """Keys of limits that no circuits of these depths meet together, from the solver's core.

    Each limit is then tried without, as far as the budget goes, so the list is as a rule minimal.
    """
    instance = question.instance(selectable=True)
    core = dict(instance.selectors)
    for left_out in [None, *core] if core else ():
        if left_out is None or left_out in core:
            kept = {key: selector for key, selector in core.items() if key != left_out}
            assumptions = [s if key in kept else -s for key, s in instance.selectors.items()]
            outcome = yield from within(budget, instance.solve(assumptions))
            if isinstance(outcome, Refuted):
                blamed = instance.core()
                core = {key: selector for key, selector in kept.items() if selector in blamed}
    return list(core)

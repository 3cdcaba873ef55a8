"""The state of one co-design: its best circuits so far, and what is proved about them."""

import math
from collections.abc import Callable, Mapping, Sequence

import stim

from stimsynth._problem.device import Edge
from stimsynth._problem.resolved import ResolvedTask
from stimsynth._synthesis.circuits.layers import layers_of
from stimsynth._synthesis.circuits.writing import write_circuit
from stimsynth._synthesis.sat.proofs import Proof, prove_unsatisfiable
from stimsynth._synthesis.search.deciding import Question
from stimsynth._synthesis.search.instance import Found, Refuted, work_per_conflict
from stimsynth._synthesis.search.interleaving import Search
from stimsynth._synthesis.search.objective import Circuits, DepthThenGates
from stimsynth._synthesis.search.options import Options
from stimsynth._synthesis.search.pruning import prune
from stimsynth._verify.against_problem import verify_joint_limits, verify_task


class Codesign:
    """Tasks that share a limit, and so are solved together."""

    def __init__(
        self,
        tasks: Sequence[ResolvedTask],
        options: Options,
        say: Callable[[str], object],
    ) -> None:
        self.device, self.tasks, self.options, self.say = tasks[0].device, tasks, options, say
        self.objective = DepthThenGates(tasks)
        self.circuits: Circuits = {}  # Verified, and either all or none.
        self.cost = math.inf
        self.layers: dict[str, list[list[Edge]]] = {}
        self.least_depth = {task.name: 0 for task in tasks}  # No circuit is shallower.
        self.fewest_gates: set[str] = set()  # The circuits whose gate count is proved least.
        self.proofs: dict[str, Proof] = {}
        self.impossible = False
        self.reason: str | None = None  # Why there is no circuit.
        self.unsat_core: list[str] | None = None
        self.revision = 0  # Rises with every change that a report would show.
        if all(task.name in options.start for task in tasks):
            self.adopt({task.name: options.start[task.name] for task in tasks})

    def question(self, depths: Mapping[str, int]) -> Question:
        return Question(self.tasks, depths, self.options)

    def depth(self, task: ResolvedTask) -> float:
        return len(self.layers[task.name]) if self.circuits else math.inf

    def gates(self, task: ResolvedTask) -> int:
        return sum(map(len, self.layers[task.name]))

    def depth_limits(self) -> dict[str, int]:
        """Each task's stated depth, or else that of its best circuit."""
        return {
            task.name: len(self.layers[task.name]) if task.depth is None else task.depth
            for task in self.tasks
        }

    def offer(self, found: Found) -> Search[None]:
        """Keeps the solver's circuits unless they are worse."""
        circuits = yield from self.verified(found)
        if self.objective.cost(circuits) <= self.cost:
            self.adopt(circuits)
        yield 0

    def verified(self, found: Found) -> Search[Circuits]:
        """Prunes, writes and verifies the candidates."""
        circuits = {}
        for task in self.tasks:
            candidate = yield from prune(found, task.name)
            circuit = circuits[task.name] = write_circuit(candidate, task)
            _require(verify_task(circuit, task), circuit)
        if len(circuits) > 1:
            _require(verify_joint_limits(circuits.values(), self.device), None)
        return circuits

    def adopt(self, circuits: Circuits) -> None:
        before = {t.name: (self.depth(t), self.gates(t)) for t in self.tasks if self.circuits}
        limits = self.depth_limits() if self.circuits else None
        self.circuits, self.cost = circuits, self.objective.cost(circuits)
        self.layers = {task.name: layers_of(circuits[task.name], task) for task in self.tasks}
        self.revision += 1
        if self.depth_limits() != limits:
            self.fewest_gates.clear()
        for task in self.tasks:
            depth, gates = self.depth(task), self.gates(task)
            if before.get(task.name) != (depth, gates):
                self.say(f"{task.name}: verified at depth {depth} with {gates} two-qubit gates")

    def record_proof(self, name: str, claim: str, refuted: Refuted) -> Search[None]:
        if self.options.proofs:
            self.say(f"writing the proof that {claim}")
            formula = refuted.instance.formula
            self.proofs[name] = yield from prove_unsatisfiable(
                formula, refuted.assumptions, claim, work_per_conflict(formula)
            )


def _require(verdict: object, circuit: stim.Circuit | None) -> None:
    if not verdict:
        raise RuntimeError(
            f"the verifier rejects the solver's circuit:\n{verdict}\n{circuit or ''}"
        )

"""The paper's own formulation (its sections II and III) in z3, as a baseline for our synthesis.

    python -m experiments.paper_baseline circuits/color_d5_hm.toml --seed 0

It serves one circuit that measures one all-X operator within a stated depth. It has the paper's
optimizations: reduced bit-matrices, the product-sum relation, auxiliary variables and folded
constants. Three slips are mended. Degree counts neighbors, not gates. Ancillas that are no flags
are measured in X. Idles, preparations and measurements fail too; then each X fault of a gate equals
an X on one qubit between layers, so only those are stated, which makes the formula smaller.

The paper names no z3 settings. The default here is the fastest that we found: z3's finite-domain
solver, with all single faults stated up front. `--general-solver` takes the plain `z3.Solver()`.
"""

import argparse
import functools
import itertools
import json
import time
from collections.abc import Iterable, Iterator

import stim
import z3

import stimsynth
from stimsynth._problem.problem import resolved

Bit = bool | z3.BoolRef
Matrix = list[list[Bit]]
Gate = tuple[int, int]
Fault = tuple[int, int]  # An X after this many layers, on this qubit.


def fast_and(a: Bit, b: Bit) -> Bit:
    if a is False or b is False:
        return False
    return b if a is True else a if b is True else a & b


def fast_or(bits: Iterable[Bit]) -> Bit:
    terms = [bit for bit in bits if bit is not False]
    return any(term is True for term in terms) or (z3.Or(terms) if terms else False)


def fast_not(bit: Bit) -> Bit:
    return not bit if isinstance(bit, bool) else z3.Not(bit)


def fast_xor(bits: Iterable[Bit]) -> Bit:
    terms = [bit for bit in bits if bit is not False]
    symbols = [term for term in terms if term is not True]
    parity = functools.reduce(z3.Xor, symbols) if symbols else False
    return fast_not(parity) if (len(terms) - len(symbols)) % 2 else parity


def at_most(bits: Iterable[Bit], bound: int) -> Bit:
    terms = [bit for bit in bits if bit is not False]
    symbols = [term for term in terms if term is not True]
    bound -= len(terms) - len(symbols)
    return bound >= 0 and (len(symbols) <= bound or z3.AtMost(*symbols, bound))


class Formulation:
    """F_SMT: IsValidRoleAssignment, GateExclusion and HasDesiredEffect, then IsVFlag."""

    def __init__(self, problem: stimsynth.Problem, seed: int, general_solver: bool) -> None:
        self.device, self.task = problem.device, _only_task(problem)
        self.size = self.device.qubits[-1] + 1
        self.support = self.task.measure[0].pauli_indices()
        self.solver = z3.Solver() if general_solver else z3.SolverFor("QF_FD")
        self.solver.set(random_seed=seed)
        self.gates = [
            (control, target)
            for edge in self.device.edges
            for control, target in (edge, edge[::-1])
            if control in self.device.ancillas
        ]
        self.layers = [
            {gate: z3.Bool(f"gate_{time}_{gate[0]}_{gate[1]}") for gate in self.gates}
            for time in range(self.task.depth)
        ]
        self.is_root = {qubit: z3.Bool(f"root_{qubit}") for qubit in self.device.ancillas}
        self.is_flag = {qubit: z3.Bool(f"flag_{qubit}") for qubit in self.device.ancillas}
        self.suffixes = self.partial_bit_matrices()
        self.require_valid_roles()
        self.require_gate_exclusion()
        self.require_degree()
        self.require_desired_effect()

    def partial_bit_matrices(self) -> list[Matrix]:
        """The reduced bit-matrix of the layers after k, for each k."""
        suffixes = [self.layer_matrix({})]
        for layer in reversed(self.layers):
            columns = list(zip(*self.layer_matrix(layer), strict=True))
            suffixes.append(
                [
                    [self.auxiliary(fast_xor(map(fast_and, row, column))) for column in columns]
                    for row in suffixes[-1]
                ]
            )
        return suffixes[::-1]

    def layer_matrix(self, layer: dict[Gate, z3.BoolRef]) -> Matrix:
        """The product-sum relation: the identity plus each gate's difference, where it is on."""
        qubits = range(self.size)
        return [[layer.get((column, row), row == column) for column in qubits] for row in qubits]

    def auxiliary(self, entry: Bit) -> Bit:
        if isinstance(entry, bool) or entry.num_args() == 0:
            return entry
        variable = z3.FreshBool("entry")
        self.solver.add(variable == entry)
        return variable

    def require_valid_roles(self) -> None:
        self.solver.add(z3.PbEq([(root, 1) for root in self.is_root.values()], 1))
        for qubit in self.device.ancillas:
            self.solver.add(~(self.is_root[qubit] & self.is_flag[qubit]))

    def require_gate_exclusion(self) -> None:
        for layer, qubit in itertools.product(self.layers, self.device.qubits):
            self.solver.add(at_most((on for gate, on in layer.items() if qubit in gate), 1))

    def require_degree(self) -> None:
        used = {
            edge: fast_or(
                layer.get(gate, False) for layer in self.layers for gate in (edge, edge[::-1])
            )
            for edge in self.device.edges
        }
        for qubit in self.device.qubits:
            if (cap := self.device.degree_cap(qubit)) is not None:
                self.solver.add(at_most((on for edge, on in used.items() if qubit in edge), cap))

    def require_desired_effect(self) -> None:
        """The root's X ends on the operator and on every ancilla that is no flag."""
        for root, row in itertools.product(self.device.ancillas, self.device.qubits):
            wanted = ~self.is_flag[row] if row in self.is_flag else row in self.support
            differs = fast_xor([self.suffixes[0][row][root], wanted])
            self.solver.add(fast_not(fast_and(self.is_root[root], differs)))

    def require_tolerance(self, faults: tuple[Fault, ...]) -> None:
        """The negation of IsNotTFlagFaultTolerant."""
        error = {
            row: fast_xor(self.suffixes[time][row][qubit] for time, qubit in faults)
            for row in self.device.qubits
        }
        flagged = fast_or(fast_and(flag, error[qubit]) for qubit, flag in self.is_flag.items())
        plain = [error[qubit] for qubit in self.device.data]
        reduced = [fast_xor([error[qubit], qubit in self.support]) for qubit in self.device.data]
        bound = len(faults)
        self.solver.add(fast_or([flagged, at_most(plain, bound), at_most(reduced, bound)]))

    def fault_sets(self, most: int) -> Iterator[tuple[Fault, ...]]:
        """A fault on a data qubit spreads nowhere, so it breaks no set that held without it."""
        faults = list(itertools.product(range(len(self.layers) + 1), self.device.ancillas))
        for size in range(1, most + 1):
            yield from itertools.combinations(faults, size)


class Solution:
    """The gates and roles of the solver's model."""

    def __init__(self, formulation: Formulation) -> None:
        model = formulation.solver.model()

        def chosen(variables: dict) -> list:
            return [key for key, variable in variables.items() if z3.is_true(model[variable])]

        self.formulation = formulation
        self.layers = [chosen(layer) for layer in formulation.layers]
        self.flags = chosen(formulation.is_flag)
        (self.root,) = chosen(formulation.is_root)

    def violations(self) -> Iterator[tuple[Fault, ...]]:
        formulation = self.formulation
        masks = (self.flags, formulation.device.data, formulation.support)
        flags, data, operator = (sum(1 << qubit for qubit in qubits) for qubits in masks)
        effects = self.effects()
        for faults in formulation.fault_sets(formulation.task.flag_order):
            error = functools.reduce(int.__xor__, (effects[time][qubit] for time, qubit in faults))
            weight = min((error & data).bit_count(), (error & data ^ operator).bit_count())
            if weight > len(faults) and not error & flags:
                yield faults

    def effects(self) -> list[list[int]]:
        """For each time and qubit, the final X error of an X there, as a bit mask."""
        effects = [[1 << qubit for qubit in range(self.formulation.size)]]
        for layer in reversed(self.layers):
            effects.append(effects[-1].copy())
            for control, target in layer:
                effects[-1][control] ^= effects[-1][target]
        return effects[::-1]

    def circuit(self) -> stim.Circuit:
        ancillas = self.formulation.device.ancillas
        circuit = stim.Circuit()
        circuit.append("RX", [self.root])
        circuit.append("R", [qubit for qubit in ancillas if qubit != self.root])
        for layer in self.layers:
            circuit.append("TICK")
            circuit.append("CX", itertools.chain(*layer))
        circuit.append("TICK")
        for flag in self.flags:
            circuit.append("M", [flag])
            circuit.append("DETECTOR", [stim.target_rec(-1)])
        readout = [qubit for qubit in ancillas if qubit not in self.flags]
        circuit.append("MX", readout)
        circuit.append("OBSERVABLE_INCLUDE", map(stim.target_rec, range(-len(readout), 0)), 0)
        return circuit


def _only_task(problem: stimsynth.Problem) -> stimsynth.Task:
    task = problem.tasks[0]
    plain = stimsynth.Task(
        task.name, measure=task.measure[:1] or "X0", depth=task.depth, flag_order=task.flag_order
    )
    if (
        problem.tasks != (plain,)
        or task.depth is None
        or resolved(problem).tasks[0].gates != ("CX",)
        or task.measure[0].pauli_indices("YZ")
        or task.measure[0].sign != 1
        or problem.device.max_ancillas is not None
        or problem.device.max_long_range is not None
    ):
        raise stimsynth.InputError(
            "the baseline serves one circuit with one all-X operator, a depth and a flag order"
        )
    return task


def solve(
    problem: stimsynth.Problem,
    seed: int = 0,
    *,
    iterative: bool = False,
    general_solver: bool = False,
    seconds: dict[str, float] | None = None,
) -> stim.Circuit:
    """A v-flag circuit. `seconds` receives the time spent in z3's search, and outside it.

    Single faults are stated up front unless `iterative`; larger sets are always added lazily.
    """
    start, solving = time.perf_counter(), 0.0
    formulation = Formulation(problem, seed, general_solver)
    pending = list(formulation.fault_sets(0 if iterative else min(1, formulation.task.flag_order)))
    while True:
        for faults in pending:
            formulation.require_tolerance(faults)
        before = time.perf_counter()
        answer = formulation.solver.check()
        solving += time.perf_counter() - before
        if answer != z3.sat:
            raise RuntimeError(f"z3 answered {answer}")
        solution = Solution(formulation)
        pending = list(itertools.islice(solution.violations(), 200))
        if not pending:
            break
    if seconds is not None:
        seconds.update(building=time.perf_counter() - start - solving, solving=solving)
    return solution.circuit()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("problem")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--iterative", action="store_true", help="add single faults lazily too")
    parser.add_argument("--general-solver", action="store_true", help="do not choose a z3 logic")
    arguments = parser.parse_args()
    problem = stimsynth.Problem.from_file(arguments.problem)
    seconds: dict[str, float] = {}
    start = time.process_time()
    circuit = solve(
        problem,
        arguments.seed,
        iterative=arguments.iterative,
        general_solver=arguments.general_solver,
        seconds=seconds,
    )
    seconds.update(total=sum(seconds.values()), cpu=time.process_time() - start)
    if not (verdict := stimsynth.verify(circuit, problem=problem)):
        raise SystemExit(f"the baseline's circuit is wrong:\n{verdict}")
    print(json.dumps({key: round(value, 2) for key, value in seconds.items()}))


if __name__ == "__main__":
    main()

"""Runs through an OpenQASM program, and lists what happens to its qubits and bits."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from openqasm3 import ast

from stimsynth import _limits
from stimsynth._errors import InputError, located
from stimsynth._problem.qasm.expressions import Names, number, numbers_of, whole_number
from stimsynth._problem.qasm.gate_library import GateLibrary, call_of, is_global_phase
from stimsynth._problem.qasm.statements import statements_of
from stimsynth._problem.qasm.steps import Step

_PAULIS = ("X", "Y", "Z")


class Event(NamedTuple):
    line: int
    step: Step | str  # Or the text of a stim comment.
    bit: str | None = None  # That a measurement writes, or that controls a Pauli.


def events_of(text: str) -> list[Event]:
    program, events = _Program(), []
    for line, node, indices in statements_of(text):
        if isinstance(node, str):
            events.append(Event(line, node))
        else:
            try:
                events += program.run(node, {**program.constants, **indices}, line)
            except RecursionError:
                raise InputError(f"line {line}: a gate calls itself, or nests too deep") from None
    return events


class _Program:
    def __init__(self) -> None:
        self.constants: dict[str, float] = {}
        self._gates = GateLibrary()
        self._qubits: dict[str, Sequence[int]] = {}
        self._bits: dict[str, Sequence[str]] = {}
        self._num_qubits = self._work = 0

    def run(self, node: ast.QASMNode, names: Names, first_line: int) -> list[Event]:
        """`first_line` is that of the outermost statement, from which the parser counts."""
        line = first_line + (node.span.start_line - 1 if node.span else 0)
        if isinstance(node, ast.Box | ast.CompoundStatement):
            body = node.body if isinstance(node, ast.Box) else node.statements
            return [event for inner in body for event in self.run(inner, names, first_line)]
        if isinstance(node, ast.ForInLoop):
            return self._loop(node, names, first_line, line)
        if isinstance(node, ast.BranchingStatement):
            return self._branch(node, names, first_line, line)
        with located(f"line {line}"):
            events = [Event(line, *item) for item in self._steps(node, names)]
            self._spend(1 + len(events))
        return events

    def _spend(self, work: int) -> None:
        self._work += work
        _limits.OPERATIONS.require(self._work // 2, "the program", advice="shorten its loops")

    def _loop(self, loop: ast.ForInLoop, names: Names, first_line: int, line: int) -> list[Event]:
        with located(f"line {line}"):
            values = numbers_of(loop.set_declaration, names)
            self._spend(len(values[: 1 << 60]))
        return [
            event
            for value in values
            for inner in loop.block
            for event in self.run(inner, {**names, loop.identifier.name: value}, first_line)
        ]

    def _branch(
        self, branch: ast.BranchingStatement, names: Names, first_line: int, line: int
    ) -> list[Event]:
        with located(f"line {line}"):
            bit, wanted = self._condition(branch.condition, names)
        events = []
        for block, when in ((branch.if_block, wanted), (branch.else_block, not wanted)):
            for event in (e for inner in block for e in self.run(inner, names, first_line)):
                if event.bit or isinstance(event.step, str) or event.step.name not in _PAULIS:
                    raise InputError(f"line {event.line}: a result may control only x, y and z")
                events += [event] * (not when) + [event._replace(bit=bit)]
        return events

    def _condition(self, test: ast.Expression, names: Names) -> tuple[str, bool]:
        """The one bit that is tested, and the value that passes."""
        wanted = 1.0
        if isinstance(test, ast.UnaryExpression) and test.op.name in ("!", "~"):
            test, wanted = test.expression, 0
        elif isinstance(test, ast.BinaryExpression) and test.op.name == "==":
            wanted, test = number(test.rhs, names), test.lhs
        is_named = isinstance(test, ast.Identifier | ast.IndexExpression)
        bits = _select(test, self._bits, names) if is_named else []
        if len(bits) != 1 or wanted not in (0, 1):
            raise InputError("a condition may test only one bit")
        return bits[0], bool(wanted)

    def _steps(self, node: ast.QASMNode, names: Names) -> Iterator[tuple[Step, str | None]]:
        match node:
            case ast.QuantumGate():
                steps = self._gates.steps(call_of(node, names))
                for qubits in _broadcast([self._operand(item, names) for item in node.qubits]):
                    for step in steps:
                        yield Step(step.name, tuple(qubits[k] for k in step.qubits)), None
            case ast.QuantumMeasurementStatement(measure=ast.QuantumMeasurement() as measurement):
                yield from self._measure(measurement, node.target, names)
            case ast.QuantumReset():
                yield from ((Step("R", (q,)), None) for q in self._operand(node.qubits, names))
            case ast.QuantumBarrier():
                yield Step("TICK"), None
            case ast.ClassicalDeclaration(type=ast.BitType(size=size)):
                name = node.identifier.name
                self._bits[name] = [f"{name}[{k}]" for k in range(self._size(name, size, names))]
                if isinstance(node.init_expression, ast.QuantumMeasurement):
                    yield from self._measure(node.init_expression, node.identifier, names)
            case _:
                self._declare(node, names)

    def _declare(self, node: ast.QASMNode, names: Names) -> None:
        match node:
            case ast.QubitDeclaration():
                first = self._num_qubits
                self._num_qubits += self._size(node.qubit.name, node.size, names)
                _limits.require_qubit(self._num_qubits - 1)
                self._qubits[node.qubit.name] = range(first, self._num_qubits)
            case ast.QuantumGateDefinition():
                self._gates.define(node, names)
            case ast.ConstantDeclaration():
                self.constants[node.identifier.name] = number(node.init_expression, names)
            case _ if not is_global_phase(node) and not isinstance(node, ast.DelayInstruction):
                raise InputError(f"a statement of the kind {type(node).__name__} is not read")

    def _size(self, name: str, size: ast.Expression | None, names: Names) -> int:
        if name in self._qubits or name in self._bits:
            raise InputError(f"{name} is declared twice")
        count = max(0, 1 if size is None else whole_number(size, names))
        _limits.OPERATIONS.require(count, f"the register {name}", advice="shorten it")
        return count

    def _measure(
        self, measurement: ast.QuantumMeasurement, target: ast.QASMNode | None, names: Names
    ) -> Iterator[tuple[Step, str | None]]:
        qubits = self._operand(measurement.qubit, names)
        bits = [None] * len(qubits) if target is None else _select(target, self._bits, names)
        if len(bits) != len(qubits):
            raise InputError(f"measures {len(qubits)} qubits into {len(bits)} bits")
        yield from ((Step("M", (qubit,)), bit) for qubit, bit in zip(qubits, bits, strict=True))

    def _operand(self, node: ast.QASMNode, names: Names) -> list[int]:
        if isinstance(node, ast.Identifier) and node.name.startswith("$"):
            _limits.require_qubit(qubit := int(node.name[1:20]))
            return [qubit]
        return _select(node, self._qubits, names)


def _select(node: Any, registers: dict[str, Sequence[Any]], names: Names) -> list[Any]:
    """A register's members, or those that its index picks."""
    if isinstance(node, ast.IndexExpression):
        name, indices = getattr(node.collection, "name", None), [node.index]
    elif isinstance(node, ast.IndexedIdentifier):
        name, indices = node.name.name, node.indices
    else:
        name, indices = node.name, []
    if name not in registers:
        raise InputError(f"{name} is not a declared register of the kind that is needed here")
    members = registers[name]
    for index in indices:
        if isinstance(index, list) and len(index) != 1:
            raise InputError(f"{name} takes one index")
        places = numbers_of(index[0] if isinstance(index, list) else index, names, len(members))
        for place in places:
            if not -len(members) <= place < len(members):
                raise InputError(f"{name}[{place}] is outside the register of {len(members)}")
        members = [members[place] for place in places]
    return list(members)


def _broadcast(operands: list[list[int]]) -> Iterator[list[int]]:
    """A gate on whole registers is one on each of their members."""
    sizes = {len(operand) for operand in operands} - {1}
    if len(sizes) > 1:
        raise InputError("the registers of a gate differ in size")
    for index in range(max(sizes, default=1)):
        qubits = [operand[index % len(operand)] for operand in operands]
        if len(set(qubits)) < len(qubits):
            raise InputError("a gate is given one qubit twice")
        yield qubits

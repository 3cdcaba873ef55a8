"""Runs through an OpenQASM program, and lists what happens to its qubits and bits."""

import functools
import math
import operator
from collections import ChainMap
from collections.abc import Iterator, Sequence
from typing import Any

from openqasm3 import ast

from stimsynth import _limits
from stimsynth._errors import InputError, located
from stimsynth._problem.qasm.bits import Bit, Parity, applied
from stimsynth._problem.qasm.events import Event, Record
from stimsynth._problem.qasm.expressions import (
    bit_values,
    converted,
    delay_for,
    members_of,
    numbers_of,
    type_of,
    value_of,
    whole_number,
)
from stimsynth._problem.qasm.gate_library import GateLibrary, call_of, is_global_phase
from stimsynth._problem.qasm.statements import statements_of
from stimsynth._problem.qasm.steps import Step

_Scope = ChainMap[str, Any]

_PULSES = ast.CalibrationGrammarDeclaration, ast.CalibrationDefinition, ast.CalibrationStatement
_UNSET = {float: math.nan, complex: complex(math.nan)}


def events_of(text: str) -> list[Event]:
    program = _Program()
    for line, node, indices in statements_of(text):
        if isinstance(node, str):
            with located(f"line {line}"):
                program.record.add_comment(line, node)
            continue
        try:
            program.run([node], ChainMap(program.globals, indices, program.fallbacks), line)
        except RecursionError:
            raise InputError(f"line {line}: a gate calls itself, or nests too deep") from None
    return program.record.finished()


class _Program:
    def __init__(self) -> None:
        self.record = Record()
        self.globals: dict[str, Any] = {}
        self.fallbacks: dict[str, Any] = {}
        self._gates = GateLibrary()
        self._num_qubits = self._work = 0

    def run(self, block: Sequence[ast.QASMNode], names: _Scope, first_line: int) -> None:
        """`first_line` is that of the outermost statement, from which the parser counts."""
        for node in block:
            line = first_line + (node.span.start_line - 1 if node.span else 0)
            with located(f"line {line}"):
                before = len(self.record.events)
                inner = self._start(node, names, first_line)
                self._spend(1 + len(self.record.events) - before)
            for body, own, condition in inner:
                with self.record.only_if(condition):
                    self.run(body, names.new_child(own), first_line)

    def _spend(self, work: int) -> None:
        self._work += work
        _limits.OPERATIONS.require(self._work // 2, "the program", advice="shorten its loops")

    def _start(
        self, node: ast.QASMNode, names: _Scope, first_line: int
    ) -> Sequence[tuple[Sequence[ast.QASMNode], dict[str, Any], Parity | None]]:
        """Runs a statement but for its blocks: each with its own names, and its condition."""
        match node:
            case ast.Box(body=body) | ast.CompoundStatement(statements=body):
                return [(body, {}, None)]
            case ast.ForInLoop():
                values, kind = numbers_of(node.set_declaration, names), type_of(node.type)
                self._spend(len(values[: 1 << 60]))
                return [(node.block, {node.identifier.name: kind(v)}, None) for v in values]
            case ast.BranchingStatement():
                test = converted(value_of(node.condition, names, operator.floordiv), bool)
                blocks = {1: node.if_block, 0: node.else_block}
            case ast.SwitchStatement():
                test = value_of(node.target, names, operator.floordiv)
                keys = (1, 0) if isinstance(test, Parity) else (test,)
                blocks = {key: _case(node, key, names) for key in keys}
            case ast.SubroutineDefinition():
                names[node.name.name] = functools.partial(self._call, node, first_line)
                return []
            case _:
                self._act(node, names)
                return []
        if not isinstance(test, Parity):
            return [(blocks[test], {}, None)]
        self.record.require_unconditional()
        return [(block, {}, applied(operator.eq, test, key)) for key, block in blocks.items()]

    def _act(self, node: ast.QASMNode, names: _Scope) -> None:
        add = self.record.add
        match node:
            case ast.QuantumGate():
                steps = self._gates.steps(call_of(node, names))
                for qubits in _broadcast([members_of(item, names, int) for item in node.qubits]):
                    for step in steps:
                        add(step._replace(qubits=tuple(qubits[k] for k in step.qubits)))
            case ast.QuantumMeasurementStatement(target=None):
                self._value(node.measure, names)
            case ast.QuantumMeasurementStatement():
                self._store(members_of(node.target, names, Bit), node.measure, names)
            case ast.QuantumReset():
                for qubit in members_of(node.qubits, names, int):
                    add(Step("R", (qubit,)))
            case ast.QuantumBarrier():
                add(Step("TICK"))
            case ast.DelayInstruction():
                tag = delay_for(node.duration, names).tag
                qubits = [qubit for item in node.qubits for qubit in members_of(item, names, int)]
                for qubit in qubits if node.qubits else range(self._num_qubits):
                    add(Step("I", (qubit,), tag=tag))
            case ast.ClassicalAssignment():
                self._assign(node, names)
            case ast.ExpressionStatement(expression=ast.FunctionCall() as call):
                value_of(call, names)
            case _:
                self._declare(node, names)

    def _declare(self, node: ast.QASMNode, names: _Scope) -> None:
        match node:
            case ast.QubitDeclaration():
                first = self._num_qubits
                self._num_qubits += _size(node.qubit.name, node.size, names)
                _limits.require_qubit(self._num_qubits - 1)
                names[node.qubit.name] = range(first, self._num_qubits)
            case ast.AliasStatement():
                try:
                    names[node.target.name] = members_of(node.value, names, int)
                except InputError:
                    names[node.target.name] = members_of(node.value, names, object)
            case ast.QuantumGateDefinition():
                self._gates.define(node, dict(names))
            case ast.ClassicalDeclaration() | ast.ConstantDeclaration() | ast.IODeclaration():
                self._declare_variable(node, getattr(node, "init_expression", None), names)
            case _ if not is_global_phase(node) and not isinstance(node, _PULSES):
                raise InputError(f"a statement of the kind {type(node).__name__} is not read")

    def _declare_variable(self, node: Any, initial: ast.QASMNode | None, names: _Scope) -> None:
        name, kind = node.identifier.name, type_of(node.type)
        if not isinstance(node.type, ast.BitType):
            is_set = initial is not None
            names[name] = self._scalar(initial, kind, names) if is_set else _UNSET.get(kind)
            return
        bits = [Bit(f"{name}[{k}]") for k in range(_size(name, node.type.size, names))]
        self._spend(len(bits))
        if names.maps[0] is self.globals:
            self.record.declare(name, bits)
            if name == "rec":
                self.fallbacks["ms"] = bits  # As stim's feedback calls it.
        if initial is not None:
            self._store(bits, initial, names)
        names[name] = bits

    def _assign(self, node: ast.ClassicalAssignment, names: _Scope) -> None:
        self.record.require_unconditional()
        target: Any = node.lvalue
        source = node.rvalue
        if node.op.name != "=":
            if (name := node.op.name[:-1]) not in ast.BinaryOperator.__members__:
                raise InputError(f"the assignment {node.op.name} is not read")
            source = ast.BinaryExpression(ast.BinaryOperator[name], target, source)
        owner = next((own for own in names.maps if str(target.name) in own), None)
        if owner is None or isinstance(old := owner[target.name], Sequence):
            bits = members_of(target, names, Bit)
            values = bit_values(self._value(source, names), len(bits))
            for bit, value in zip(bits, values, strict=True):
                self.record.assign(bit, value)
        else:
            kind = int if old is None or isinstance(old, Parity) else type(old)
            owner[target.name] = self._scalar(source, kind, names)

    def _store(self, bits: list[Bit], source: ast.QASMNode, names: _Scope) -> None:
        value = self._value(source, names)
        if isinstance(source, ast.QuantumMeasurement) and len(value) != len(bits):
            raise InputError(f"measures {len(value)} qubits into {len(bits)} bits")
        for bit, own in zip(bits, bit_values(value, len(bits)), strict=True):
            bit.content = own

    def _scalar(self, node: Any, kind: type, names: _Scope) -> Any:
        value = self._value(node, names)
        return converted(bit_values(value, 1)[0] if isinstance(value, list) else value, kind)

    def _value(self, node: Any, names: _Scope) -> Any:
        """That of a measurement or of a whole register is a list."""
        if isinstance(node, ast.QuantumMeasurement):
            return [self.record.measure(qubit) for qubit in members_of(node.qubit, names, int)]
        if isinstance(node, ast.Identifier) and isinstance(names.get(node.name), Sequence):
            return [bit.read() for bit in members_of(node, names, Bit)]
        return value_of(node, names)

    def _call(
        self, routine: ast.SubroutineDefinition, line: int, call: ast.FunctionCall, outer: _Scope
    ) -> Any:
        name, body = routine.name.name, routine.body
        if len(call.arguments) != len(routine.arguments):
            raise InputError(
                f"{name} got {len(call.arguments)} arguments, but takes {len(routine.arguments)}"
            )
        names, qubits = ChainMap[str, Any]({}, self.globals), []
        for formal, given in zip(routine.arguments, call.arguments, strict=True):
            own = formal.name.name
            if isinstance(formal, ast.QuantumArgument):
                size = _size(own, formal.size, names)
                names[own] = members_of(given, outer, int)
                if len(names[own]) != size:
                    raise InputError(f"{name} got {len(names[own])} qubits, but takes {size}")
                qubits += names[own]
            elif isinstance(formal.type, ast.BitType):
                bits = [Bit(f"{own}[{k}]") for k in range(_size(own, formal.type.size, names))]
                self._store(bits, given, outer)
                names[own] = bits
            else:
                names[own] = self._scalar(given, type_of(formal.type), outer)
        last = body[-1] if body and isinstance(body[-1], ast.ReturnStatement) else None
        start = len(self.record.events)
        self.run(body[:-1] if last else body, names, line)
        value = self._value(last.expression, names) if last and last.expression else None
        self.record.merge_since(start, name.upper(), qubits)
        return value[0] if isinstance(value, list) and len(value) == 1 else value


def _size(name: str, size: ast.Expression | None, names: _Scope) -> int:
    if name in names.maps[0]:
        raise InputError(f"{name} is declared twice")
    count = max(0, 1 if size is None else whole_number(size, names))
    _limits.OPERATIONS.require(count, f"the register {name}", advice="shorten it")
    return count


def _case(switch: ast.SwitchStatement, key: int, names: _Scope) -> list[ast.Statement]:
    for labels, block in switch.cases:
        if any(whole_number(label, names) == key for label in labels):
            return block.statements
    return switch.default.statements if switch.default else []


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

"""Fault injection by the definitions, with none of the verifier's shortcuts or code."""

import functools
import itertools

import numpy as np
import stim


def steps_of(circuit):
    """The noiseless operations, one at a time."""
    return [
        stim.CircuitInstruction(instruction.name, _joined(instruction.name, group))
        for instruction in circuit.flattened().without_noise()
        if instruction.name not in ("TICK", "DETECTOR", "OBSERVABLE_INCLUDE", "QUBIT_COORDS")
        for group in instruction.target_groups()
    ]


def _joined(name, group):
    if name not in ("MPP", "SPP", "SPP_DAG"):
        return group
    return [item for target in group for item in (stim.target_combiner(), target)][1:]


def as_circuit(steps):
    return stim.Circuit("\n".join(map(str, steps)))


def qubits_of(step):
    if step.name == "MPAD":
        return ()
    return tuple({t.qubit_value for t in step.targets_copy()} - {None})


@functools.cache
def paulis_on(qubits, size, letters=range(4)):
    """Every Pauli on these qubits, the identity first, as a tuple with stim's 0 to 3 for IXYZ."""
    return list(itertools.product(*(letters if q in qubits else [0] for q in range(size))))


def all_faults(steps, size, letters=range(4)):
    """(position, Pauli) before the step at that position, or (position, None) for its result."""
    for position in range(len(steps) + 1):
        places = [(qubit,) for qubit in range(size)]
        if position:
            places.append(qubits_of(steps[position - 1]))
        if position < len(steps) and _measures(steps[position]):
            places.append(qubits_of(steps[position]))
            yield position, None
        for qubits in places:
            yield from ((position, pauli) for pauli in paulis_on(qubits, size, letters)[1:])


def _measures(step):
    return step.name != "MPAD" and stim.gate_data(step.name).produces_measurements


def with_references(inputs, size):
    return stim.Circuit("".join(f"H {q}\nCX {q} {q + size}\n" for q in inputs))


def _bits(values):
    return sum(1 << index for index, value in enumerate(values) if value)


class Injection:
    """What every single fault does, found by pushing its Pauli frame through the circuit.

    For a CNOT circuit that measures one large X operator, give it as `x_check`: only X faults and
    flipped results are then tried, which is enough for the css weight.
    """

    def __init__(self, circuit, inputs, outputs, x_check=None):
        self.steps, self.outputs = steps_of(circuit), tuple(outputs)
        self.size = max([circuit.num_qubits - 1, *inputs, *outputs]) + 1
        self.prefix = with_references(inputs, self.size)
        is_annotated = circuit.num_observables or circuit.num_detectors
        self.flags = self._detectors(circuit) if is_annotated else self._deterministic_parities()
        self.stabilizers = {0, self.encode(x_check)} if x_check else self._stabilizers()
        faults = all_faults(self.steps, self.size, range(2 if x_check else 4))
        self.effects = set(self._frames(list(faults)))

    def flag_order(self, bound, weight, blocks=None):
        """The largest v up to the bound such that no t <= v unflagged faults weigh above t."""
        for count, errors in zip(range(1, bound + 1), self.unflagged_errors(), strict=False):
            if any(self.weight(error, weight, blocks) > count for error in errors):
                return count - 1
        return bound

    def distance(self, bound, checks, logicals):
        checks, logicals = ([*map(self.encode, paulis)] for paulis in (checks, logicals))
        for count, errors in zip(range(1, bound), self.unflagged_errors(), strict=False):
            for error in errors:
                if not self._anticommutes(error, checks) and self._anticommutes(error, logicals):
                    return count
        return bound

    def unflagged_errors(self):
        """For t = 1, 2, ...: the errors that up to t faults leave without raising a flag."""
        width = 2 * len(self.outputs)
        single = np.array([flags << width | error for flags, error in self.effects | {(0, 0)}])
        reached = single
        while True:
            yield reached[reached >> width == 0].tolist()
            reached = np.unique(reached[:, None] ^ single)

    def weight(self, error, kind, blocks=None):
        masks = [_bits(q in block for q in self.outputs) for block in blocks or [self.outputs]]

        def weigh(product):
            xs, zs = divmod(product, 1 << len(self.outputs))
            parts = [xs | zs] if kind == "pauli" else [xs, zs]
            return max((part & mask).bit_count() for part in parts for mask in masks)

        return min(weigh(error ^ stabilizer) for stabilizer in self.stabilizers)

    def encode(self, pauli):
        letters = [pauli[qubit] if qubit < len(pauli) else 0 for qubit in self.outputs]
        xs, zs = _bits(p in (1, 2) for p in letters), _bits(p in (2, 3) for p in letters)
        return xs << len(self.outputs) | zs

    def frames_are_physical(self):
        """Whether every Pauli that changes nothing where it strikes also leaves no error.

        It is not so where random results leave a correction to the user, or a qubit is discarded.
        """
        simulator = stim.TableauSimulator(seed=1)
        simulator.do(self.prefix)
        idle = [(0, p) for q in range(self.size) for p in _fixing(simulator, (q,), self.size)]
        for position, step in enumerate(self.steps, start=1):
            simulator.do(step)
            if not stim.gate_data(step.name).is_unitary:
                idle += [(position, p) for p in _fixing(simulator, qubits_of(step), self.size)]
        return all(error in self.stabilizers for _, error in self._frames(idle))

    def replay(self, circuit):
        """The flags that a circuit with certain faults raises, and the error that it leaves."""
        simulator = self._simulator(1)
        simulator.do(circuit)
        return self._read(simulator)[0]

    def _anticommutes(self, error, paulis):
        xs, zs = divmod(error, 1 << len(self.outputs))
        return any(((zs << len(self.outputs) | xs) & pauli).bit_count() % 2 for pauli in paulis)

    def _simulator(self, shots):
        return stim.FlipSimulator(
            batch_size=shots, num_qubits=self.size, disable_stabilizer_randomization=True
        )

    def _frames(self, faults):
        effects = []
        # A flipped result can steer feedback, so stim itself must flip it.
        for position in (position for position, pauli in faults if pauli is None):
            step, steps = self.steps[position], list(self.steps)
            steps[position] = stim.CircuitInstruction(step.name, step.targets_copy(), [1])
            effects.append(self.replay(as_circuit(steps)))
        struck = [(position, pauli) for position, pauli in faults if pauli is not None]
        positions = np.array([position for position, _ in struck])
        letters = np.array([pauli for _, pauli in struck]).T
        simulator = self._simulator(len(struck))
        for position in range(len(self.steps) + 1):
            for letter in (1, 2, 3):
                mask = (letters == letter) & (positions == position)
                simulator.broadcast_pauli_errors(pauli=letter, mask=mask)
            for step in self.steps[position : position + 1]:
                simulator.do(step)
        return effects + self._read(simulator)

    def _read(self, simulator):
        xs, zs, records, *_ = simulator.to_numpy(
            output_xs=True, output_zs=True, output_measure_flips=True
        )
        parities = [[flag >> result & 1 for result in range(len(records))] for flag in self.flags]
        raised = np.reshape(parities, (len(self.flags), len(records))).astype(int) @ records % 2
        errors = np.vstack([zs[list(self.outputs)], xs[list(self.outputs)]])
        packed = ((2 ** np.arange(len(bits)) @ bits).tolist() for bits in (raised, errors))
        return list(zip(*packed, strict=True))

    def _detectors(self, circuit):
        flags, count = [], 0
        for instruction in circuit.flattened():
            count += instruction.num_measurements
            if instruction.name == "DETECTOR":
                flags.append(
                    sum(1 << count + target.value for target in instruction.targets_copy())
                )
        return flags

    def _deterministic_parities(self):
        circuit = self.prefix + as_circuit(self.steps)
        samples = circuit.compile_sampler(seed=1).sample(64)
        changes = {_bits(sample) for sample in samples ^ samples[0]}
        parities = [1 << result for result in range(circuit.num_measurements)]
        for change in changes:
            odd = [parity for parity in parities if (parity & change).bit_count() % 2]
            parities = [p ^ odd[0] if p in odd else p for p in parities if p not in odd[:1]]
        return parities

    def _stabilizers(self):
        simulator = stim.TableauSimulator(seed=1)
        simulator.do(self.prefix + as_circuit(self.steps))
        return {self.encode(pauli) for pauli in _fixing(simulator, self.outputs, self.size)}


def _fixing(simulator, qubits, size):
    return [
        p for p, string in _strings(qubits, size) if simulator.peek_observable_expectation(string)
    ]


@functools.cache
def _strings(qubits, size):
    return [(pauli, stim.PauliString(pauli)) for pauli in paulis_on(qubits, size)]


def is_one_flag_by_states(circuit, inputs, outputs):
    """Compares each faulty state with the faultless one that has the same results.

    For circuits that measure nothing of their inputs and discard no entangled qubit. A record that
    no faultless run can have counts as flagged.
    """
    steps, size = steps_of(circuit), circuit.num_qubits
    prefix, spent = with_references(inputs, size), set(range(size)).difference(outputs)

    def state(simulator, correction=None):
        simulator = simulator.copy()
        simulator.reset(*spent)
        simulator.do(correction or stim.PauliString(size))
        return simulator.canonical_stabilizers()

    light = [string for qubit in outputs for _, string in _strings((qubit,), size)]
    heads = [prefix + as_circuit(steps[:end]) for end in range(len(steps) + 1)]
    tails = [as_circuit(steps[start:]) for start in range(len(steps) + 1)]
    for position, pauli in all_faults(steps, size):
        faulty = stim.TableauSimulator(seed=position)
        faulty.do(heads[position])
        if pauli is None:
            step = steps[position]
            faulty.do(stim.CircuitInstruction(step.name, step.targets_copy(), [1]))
        else:
            faulty.do(stim.PauliString(pauli))
        faulty.do(tails[position + (pauli is None)])
        ideal = _run_with_results(prefix, steps, faulty.current_measurement_record())
        if ideal is not None:
            wanted = state(ideal)
            if not any(state(faulty, correction) == wanted for correction in light):
                return False
    return True


def _observable(step):
    (targets,) = step.target_groups()
    basis = step.name[-1] if step.name[-1] in "XY" else "Z"
    factors = (f"{t.pauli_type.replace('I', basis)}{t.value}" for t in targets)
    sign = (-1) ** sum(target.is_inverted_result_target for target in targets)
    return stim.PauliString("*".join(factors)) * sign


def _run_with_results(prefix, steps, record):
    simulator, results = stim.TableauSimulator(seed=0), iter(record)
    simulator.do(prefix)
    for step in steps:
        if step.name == "MPAD":
            next(results)
        elif _measures(step):
            try:
                simulator.postselect_observable(_observable(step), desired_value=next(results))
            except ValueError:
                return None
        simulator.do(step)
    return simulator

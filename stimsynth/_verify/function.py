"""Whether a circuit without faults does its job. Each check returns what is wrong, in words."""

from collections.abc import Iterable, Mapping, Sequence

import stim

from stimsynth._problem.paulis import format_pauli
from stimsynth._verify.channel import Channel, Flow
from stimsynth._verify.register import X, Z


def check_flags(channel: Channel, flags: Sequence[int]) -> list[str]:
    operators = {index: channel.operator_of(flag) for index, flag in enumerate(flags)}
    return [
        f"flag D{index} is random"
        + (f": it measures {_text(channel, operator)} on the inputs" if operator else "")
        for index, operator in operators.items()
        if operator != 0
    ]


def signed_operators(channel: Channel, flows: Sequence[Flow]) -> list[stim.PauliString]:
    """What each flow from the inputs to a parity measures, with its sign."""
    signs = channel.are_negative(flows)
    return [
        channel.register.decode(flow.before, negative=negative)
        for flow, negative in zip(flows, signs, strict=True)
    ]


def observed_operators(
    channel: Channel, parities: Mapping[int, int]
) -> dict[int, stim.PauliString]:
    """The operator behind each parity that measures one."""
    flows = {
        index: Flow(operator, 0, parity)
        for index, parity in parities.items()
        if (operator := channel.operator_of(parity))
    }
    return dict(zip(flows, signed_operators(channel, list(flows.values())), strict=True))


def check_observables(channel: Channel) -> list[str]:
    """Each observable must measure something."""
    causes = {None: "random", 0: "constant, as in a memory experiment"}
    return [
        f"observable {index} measures no operator of the inputs: it is {causes[operator]}"
        for index, parity in sorted(channel.schedule.observables.items())
        if not (operator := channel.operator_of(parity))
    ]


def results_for(channel: Channel, operators: Sequence[stim.PauliString]) -> dict[int, int]:
    """Each operator's parity: its observable, or where the circuit has none, any that serves."""
    if channel.schedule.observables:
        return channel.schedule.observables
    parities = (channel.results_of(channel.register.encode(operator)) for operator in operators)
    return {index: parity for index, parity in enumerate(parities) if parity is not None}


def check_measurement(channel: Channel, operators: Sequence[stim.PauliString]) -> list[str]:
    """Result k equals operator k, and nothing else happens to the inputs."""
    parities = results_for(channel, operators)
    observed = observed_operators(channel, parities)
    failures = [f"observable {k} has no operator" for k in sorted(parities) if k >= len(operators)]
    for index, operator in enumerate(operators):
        wanted = format_pauli(operator)
        if index not in parities:
            source = f"observable {index}" if channel.schedule.observables else "parity of results"
            failures.append(f"no {source} measures {wanted}")
        elif index not in observed:
            failures.append(f"result {index} measures no operator of the inputs, not {wanted}")
        elif (found := format_pauli(observed[index])) != wanted:
            failures.append(f"result {index} measures {found}, not {wanted}")
    return failures + check_undisturbed(channel, operators)


def check_undisturbed(channel: Channel, operators: Iterable[stim.PauliString]) -> list[str]:
    """Every Pauli that commutes with the operators is carried through, sign included."""
    register = channel.register
    inputs = register.mask(channel.inputs)
    kept = register.commutant((register.encode(op) & inputs for op in operators), channel.inputs)
    return _check_flows(channel, [(Flow(pauli, pauli), False) for pauli in kept])


def check_unitary(channel: Channel, target: stim.Tableau) -> list[str]:
    """The X and Z of each input go where the target takes them: its bit-matrix and its signs."""
    register, wanted = channel.register, []
    for qubit in channel.inputs:
        for pauli, output in ((X, target.x_output), (Z, target.z_output)):
            before = register.on(qubit, pauli)
            after = output(qubit) if qubit < len(target) else register.decode(before)
            wanted.append((Flow(before, register.encode(after)), after.sign == -1))
    return _check_flows(channel, wanted)


def check_flows(channel: Channel, flows: Iterable[stim.Flow]) -> list[str]:
    encode = channel.register.encode
    ends = [(flow.input_copy(), flow.output_copy()) for flow in flows]
    return _check_flows(channel, [(Flow(encode(a), encode(b)), a.sign != b.sign) for a, b in ends])


def _check_flows(channel: Channel, wanted: Sequence[tuple[Flow, bool]]) -> list[str]:
    present = [flow for flow, _ in wanted if channel.has(flow)]
    signs = dict(zip(present, channel.are_negative(present), strict=True))
    return [
        f"the flow {_text(channel, flow.before)} -> {_text(channel, flow.after, negative)} "
        + ("has the wrong sign" if flow in signs else f"is missing{_instead(channel, flow)}")
        for flow, negative in wanted
        if signs.get(flow) != negative
    ]


def _instead(channel: Channel, flow: Flow) -> str:
    if not flow.before:
        return ""
    source, image = _text(channel, flow.before), channel.image(flow.before)
    if image is None:
        return f": {source} is lost"
    times = " times results" if image.results else ""
    return f": {source} goes to {_text(channel, image.after)}{times}"


def _text(channel: Channel, pauli: int, negative: bool = False) -> str:
    return format_pauli(channel.register.decode(pauli, negative=negative))

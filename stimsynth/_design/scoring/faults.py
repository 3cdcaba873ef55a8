"""The single faults of a period, merged by the flows that they flip."""

from collections import defaultdict

from stimsynth._core.operations import MEASUREMENTS, RESETS
from stimsynth._noise import Rates
from stimsynth._periods.flows import Flows, Masks
from stimsynth._periods.period import Period

# A decoder that has seen a fault's Z part expects its X part, which then does this share of harm.
CORRELATED_SHARE = 0.35

Probabilities = dict[int, float]
# By their rate, the flows' X and Z parts on both qubits of each two-qubit gate.
Pairs = dict[float, list[tuple[int, int, int, int]]]


def single_faults(period: Period, flows: Flows, rates: Rates) -> list[Probabilities]:
    """The probability of each set of flipped flows.

    A CSS code has two sectors, for X errors and for Z errors. Any other code has one.
    """
    singles: dict[tuple[int, int], float] = defaultdict(float)
    pairs: list[tuple[int, int, int, int]] = []
    x_errors: Probabilities = defaultdict(float)
    z_errors = defaultdict(float) if period.code.is_css else x_errors
    for step, layer in enumerate(period.layers):
        if not layer:
            continue
        xs, zs = flows.slices[step + 1]
        idle, collapsed = set(xs), []
        for (name,), qubits in layer:
            idle.difference_update(qubits)
            first = qubits[0]
            if len(qubits) == 2:
                pairs.append((xs[first], zs[first], xs[qubits[1]], zs[qubits[1]]))
            elif name in RESETS + MEASUREMENTS:
                collapsed.append(first)
                at, rate = (step + 1, rates.reset) if name in RESETS else (step, rates.result)
                x_errors[flows.slices[at][1][first]] += rate
                z_errors[flows.slices[at][0][first]] += rate
            else:
                singles[xs[first], zs[first]] += rates.one_qubit_gate
        for qubit in idle:
            singles[xs[qubit], zs[qubit]] += rates.idle
        if collapsed and rates.waiting:
            _depolarize(singles, xs, zs, rates.waiting, spared=collapsed)
    for start in period.starts if rates.each_round else ():
        _depolarize(singles, *flows.slices[start], rates.each_round, spared=[])
    return sectors_of(period, flows, singles, {rates.two_qubit_gate: pairs}, (x_errors, z_errors))


def sectors_of(
    period: Period,
    flows: Flows,
    singles: dict[tuple[int, int], float],
    pairs: Pairs,
    flips: tuple[Probabilities, Probabilities],
) -> list[Probabilities]:
    """Adds the depolarizing faults to the X and Z flips of resets and measurements."""
    x_errors, z_errors = flips
    if period.code.is_css:
        _add_sector(x_errors, singles, pairs, part=1)
        _add_sector(z_errors, singles, pairs, part=0)
        sectors = [x_errors, z_errors]
    else:
        _add_all_paulis(x_errors, singles, pairs)
        sectors = [x_errors]
    return [_merged_in_time(sector, flows.checks, flows.required) for sector in sectors]


def _merged_in_time(errors: Probabilities, checks: int, required: int) -> Probabilities:
    """An error that no result of this period sees is one at the start of the next."""
    measuring = (1 << checks) - 1
    merged: Probabilities = defaultdict(float)
    for flips, probability in errors.items():
        if not (flips & measuring or flips >> required):
            prepared = flips >> checks & measuring
            flips ^= prepared << checks | prepared
        if flips and probability:
            merged[flips] += probability
    return merged


def _depolarize(
    singles: dict[tuple[int, int], float], xs: Masks, zs: Masks, rate: float, spared: list[int]
) -> None:
    for qubit in xs.keys() - spared:
        singles[xs[qubit], zs[qubit]] += rate


def _add_sector(
    errors: Probabilities,
    singles: dict[tuple[int, int], float],
    pairs: Pairs,
    part: int,
) -> None:
    """`part` is 1 for X errors, which flip the flows' Z parts."""
    for masks, rate in singles.items():
        errors[masks[part]] += rate / 3 * (1 + CORRELATED_SHARE if masks[1 - part] else 2)
    for gate_rate, gates in pairs.items():
        # By how many of the four errors of the other sector go unseen.
        shares = {n: gate_rate / 15 * (n + CORRELATED_SHARE * (4 - n)) for n in (1, 2, 4)}
        for pair in gates:
            first, second = pair[part], pair[2 + part]
            a, b = pair[1 - part], pair[3 - part]
            rate = shares[1 + (not a) + (not b) + (a == b)]
            errors[first] += rate
            errors[second] += rate
            errors[first ^ second] += rate


def _add_all_paulis(
    errors: Probabilities,
    singles: dict[tuple[int, int], float],
    pairs: Pairs,
) -> None:
    for (x, z), rate in singles.items():
        for flips in (x, z, x ^ z):
            errors[flips] += rate / 3
    for gate_rate, gates in pairs.items():
        for x, z, other_x, other_z in gates:
            for flips in (0, x, z, x ^ z):
                for other in (0, other_x, other_z, other_x ^ other_z):
                    errors[flips ^ other] += gate_rate / 15

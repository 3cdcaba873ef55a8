"""The chromobius color of each detector of a period."""

import itertools
from collections import Counter, defaultdict

from stimsynth._codes.coloring import find_colors
from stimsynth._core.experiment import NO_COLOR
from stimsynth._core.flows import Flows
from stimsynth._core.operations import set_bits
from stimsynth._core.operators import Operator, on_qubits, support_of
from stimsynth._noise import rates_of
from stimsynth._periods.faults import PeriodFaults
from stimsynth._periods.period import Period

_SWEEPS = 3


def flow_colors(period: Period, flows: Flows) -> list[int]:
    """A check's flows have its color. A flag gets one if it acts as a check does.

    That is so where a period measures a check twice. Away from the boundary, the colors that a
    fault raises cancel: in pairs, or one of each. Each flag takes the color that best keeps this.
    """
    code, sectors = period.code, PeriodFaults(rates_of("uniform", 0.001))(period, flows)
    checks = [
        on_qubits(b, support_of(c)) for c, b in zip(code.checks, code.types or (), strict=False)
    ]
    known = find_colors(checks) if len(sectors) > 1 and _has_faces(checks) else {}
    colors = [known.get(check, NO_COLOR) for check in checks] * 2 if known else []
    colors += [NO_COLOR] * (flows.count - len(colors))
    if not known:
        return colors
    logicals = range(2 * len(code.checks), flows.required)
    for first_color, faults in zip((3, 0), sectors, strict=True):
        by_flag = defaultdict(list)
        for flips, probability in faults.items():
            raised = set_bits(flips)
            for flag in (flow for flow in raised if flow >= flows.required):
                by_flag[flag].append((raised, probability))
        for flag in [*by_flag] * _SWEEPS:
            votes = [0.0] * 4
            for raised, probability in by_flag[flag]:
                votes[_charge([colors[flow] for flow in raised if flow != flag])] += probability
            is_needed = any(
                _sees_alone(flag, raised, colors, logicals) for raised, _ in by_flag[flag]
            )
            charge = max(range(is_needed, 4), key=votes.__getitem__)
            colors[flag] = first_color + charge - 1 if charge else NO_COLOR
    return colors


def _sees_alone(flag: int, raised: list[int], colors: list[int], logicals: range) -> bool:
    """Whether a fault flips a logical, and matching would not see it without this flag."""
    is_logical = any(flow in logicals for flow in raised)
    return is_logical and all(colors[flow] == NO_COLOR for flow in raised if flow != flag)


def _has_faces(checks: list[Operator]) -> bool:
    """Whether three checks that meet in a qubit mostly share edges, as a color code's faces do.

    A bicycle code can be three-colored too, but matching by those colors decodes it badly.
    """
    holders = defaultdict(list)
    for index, check in enumerate(checks):
        for place in check:
            holders[place].append(index)
    pairs = [list(itertools.combinations(own, 2)) for own in holders.values()]
    shared = Counter(itertools.chain(*pairs))
    edges = [shared[pair] > 1 for own in pairs if len(own) > 1 for pair in own]
    return 2 * sum(edges) >= len(edges)


def _charge(colors: list[int]) -> int:
    """Red, green and blue are 1, 2 and 3, and add up by XOR."""
    total = 0
    for color in colors:
        total ^= color % 3 + 1 if color != NO_COLOR else 0
    return total

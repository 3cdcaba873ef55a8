"""What a period gives up of the user's code, around dead parts of the device."""

from collections.abc import Mapping, Sequence

from stimsynth._core.gf2 import Span
from stimsynth._core.operators import bit_mask, from_pauli, moved, support_of
from stimsynth._design.request import Request
from stimsynth._periods.period import Period


def given_up(request: Request, period: Period) -> dict[str, list[int]]:
    """The code qubits that have no site, and the checks that are not measured by themselves."""
    sites, measured = period.sites, Span(map(bit_mask, period.code.checks))
    return {
        "qubits": [qubit for qubit in request.code.qubits if qubit not in sites],
        "checks": [
            index
            for index, check in enumerate(map(from_pauli, request.checks))
            if not sites.keys() >= set(support_of(check))
            or measured.divide(bit_mask(moved(check, sites)))[0]
        ],
    }


def has_users_logicals(request: Request, period: Period) -> bool:
    """Whether each logical of the period is the user's, up to the user's checks."""
    qubits = {site: qubit for qubit, site in period.sites.items()}
    checks = Span(map(bit_mask, request.code.checks))
    return all(
        qubits.keys() >= set(support_of(own))
        and not checks.divide(bit_mask(moved(own, qubits)) ^ bit_mask(users))[0]
        for own, users in zip(period.code.logicals, request.code.logicals, strict=True)
    )


def loss_lines(lost: Mapping[str, Sequence[int]]) -> list[str]:
    texts = {
        "qubits": "given up to dead parts: code qubits {}",
        "checks": "cut by dead parts, and measured only in products, if at all: checks {}",
    }
    return [text.format(", ".join(map(str, lost[key]))) for key, text in texts.items() if lost[key]]

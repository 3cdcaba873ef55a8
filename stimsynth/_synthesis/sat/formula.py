"""A formula in conjunctive normal form, built with constants folded and subterms named.

`all_of`, `any_of` and `parity` are the paper's FastAnd, FastOr and FastXor; the literals that they
return are its auxiliary variables.
"""

import itertools
from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from typing import TypeVar

Literal = int
Clause = tuple[Literal, ...]
Key = TypeVar("Key", bound=Hashable)

TRUE: Literal = 1
FALSE: Literal = -1

_MOST_PAIRWISE = 6
_SIGNS_BY_LENGTH = [
    [signs for signs in itertools.product((1, -1), repeat=length) if signs.count(-1) % 2]
    for length in range(6)
]


def constant(value: object) -> Literal:
    return TRUE if value else FALSE


def grouped(pairs: Iterable[tuple[Key, Literal]]) -> defaultdict[Key, list[Literal]]:
    """The literals of each key, in order. Any other key has none."""
    groups = defaultdict(list)
    for key, literal in pairs:
        groups[key].append(literal)
    return groups


class Formula:
    """Literals are DIMACS integers, and variable 1 is always true."""

    def __init__(self, *, recorded: bool = False) -> None:
        self.num_variables = 1
        self.clauses: list[Clause] = [(TRUE,)]
        self._drained = 0
        self._kept: list[Clause] | None = [] if recorded else None
        self._named: dict[tuple[str, Clause], Literal] = {}

    @property
    def size(self) -> int:
        return self._drained + len(self.clauses)

    @property
    def record(self) -> list[Clause]:
        """Every clause of a recorded formula."""
        assert self._kept is not None
        return self._kept + self.clauses

    def drain(self) -> list[Clause]:
        """Hands over the clauses added since the last call, so that only the solver keeps them."""
        clauses, self.clauses = self.clauses, []
        self._drained += len(clauses)
        if self._kept is not None:
            self._kept += clauses
        return clauses

    def variable(self) -> Literal:
        self.num_variables += 1
        return self.num_variables

    def add(self, *literals: Literal) -> None:
        """Requires one of the literals."""
        if TRUE not in literals:
            self.clauses.append(literals or (FALSE,))

    def equate(self, a: Literal, b: Literal, *, when: Literal = TRUE) -> None:
        if a != b:
            self.add(-when, a, -b)
            self.add(-when, -a, b)

    def require_even(self, literals: Sequence[Literal], *, when: Literal = TRUE) -> None:
        """Requires an even number of the literals."""
        if len(literals) >= len(_SIGNS_BY_LENGTH):
            literals = [self.parity(literals)]
        for signs in _SIGNS_BY_LENGTH[len(literals)]:
            self.add(-when, *map(int.__mul__, signs, literals))

    def any_of(self, literals: Iterable[Literal]) -> Literal:
        terms = set(literals)
        terms.discard(FALSE)
        if TRUE in terms:
            return TRUE
        if len(terms) <= 1:
            return terms.pop() if terms else FALSE
        key = ("or", tuple(sorted(terms)))
        if key not in self._named:
            name = self._named[key] = self.variable()
            self.clauses.append((-name, *key[1]))
            self.clauses += [(name, -term) for term in key[1]]
        return self._named[key]

    def any_by_key(self, pairs: Iterable[tuple[Key, Literal]]) -> dict[Key, Literal]:
        """For each key, whether one of its literals holds."""
        return {key: self.any_of(literals) for key, literals in grouped(pairs).items()}

    def all_of(self, literals: Iterable[Literal]) -> Literal:
        return -self.any_of([-literal for literal in literals])

    def parity(self, literals: Iterable[Literal]) -> Literal:
        total = FALSE
        for literal in literals:
            total = self._xor(total, literal)
        return total

    def _xor(self, a: Literal, b: Literal) -> Literal:
        if abs(a) > abs(b):
            a, b = b, a
        if abs(a) == TRUE:
            return -b if a == TRUE else b
        if abs(a) == abs(b):
            return constant(a != b)
        key = ("xor", (abs(a), abs(b)))
        if key not in self._named:
            name = self._named[key] = self.variable()
            x, y = key[1]
            self.clauses += [(-name, x, y), (-name, -x, -y), (name, -x, y), (name, x, -y)]
        return self._named[key] if a * b > 0 else -self._named[key]

    def exactly_one(self, literals: Sequence[Literal]) -> None:
        self.add(*literals)
        self.at_most(literals, 1)

    def at_most(self, literals: Iterable[Literal], bound: int, *, when: Literal = TRUE) -> None:
        terms = [literal for literal in literals if literal != FALSE]
        bound -= terms.count(TRUE)
        terms = [term for term in terms if term != TRUE]
        if len(terms) <= bound or when == FALSE:
            return
        if bound < 0:
            self.add(-when)
        elif bound == 0 or len(terms) <= _MOST_PAIRWISE:
            for chosen in itertools.combinations([-term for term in terms], bound + 1):
                self.clauses.append((-when, *chosen))
        else:
            self.add(-when, -self.count(terms, bound + 1)[bound])

    def count(self, literals: Sequence[Literal], limit: int) -> list[Literal]:
        """A totalizer: item k is forced true when more than k literals are, for k below `limit`."""
        if len(literals) <= 1:
            return list(literals[:limit])
        half = len(literals) // 2
        left, right = self.count(literals[:half], limit), self.count(literals[half:], limit)
        total = [self.variable() for _ in range(min(limit, len(left) + len(right)))]
        self.require_sum(left, right, total)
        return total

    def require_sum(
        self,
        left: Sequence[Literal],
        right: Sequence[Literal],
        total: Sequence[Literal],
        *,
        when: Literal = TRUE,
    ) -> None:
        """Forces the unary number `total` up to `left + right`, as far as it has digits."""
        guard = () if when == TRUE else (-when,)
        for term, digit in itertools.chain(
            zip(left, total, strict=False), zip(right, total, strict=False)
        ):
            if term != FALSE:
                self.add(*guard, -term, digit)
        for i, a in enumerate(left):
            for b, digit in zip(right, total[i + 1 :], strict=False):
                if a != FALSE and b != FALSE:
                    self.add(*guard, -a, -b, digit)

"""What the name of a column or of a parameter means. One unknown word, and it means nothing."""

import functools
import re
import unicodedata
from typing import NamedTuple

_UNITS = {
    1: r"s|secs?|seconds?",
    1e-3: r"msecs?|ms|milli(s|secs?|seconds?)",
    1e-6: r"(u|mu|â?μ|[?\ufffd]+)(s|secs?)|micro(s|secs?|seconds?)",  # Also with a garbled μ.
    1e-9: r"nsecs?|ns|nano(s|secs?|seconds?)",
}
_SHARES = {"%": 0.01, "percent": 0.01, "percentage": 0.01, "pct": 0.01, "ppm": 1e-6}

# In order, these make one word of each phrase, and part the words that are written as one.
_PHRASES = {
    r"\b(milli|micro|nano) (?=s)": r"\1",
    r"\b(single|one|1) ?(qubit|q)\b|\b(sq|single)\b(?! shot)": "1q",
    r"\b(two|2) ?(qubit|q)\b|\b(tq|two)\b": "2q",
    r"\b([fpet])(?=[12]q|ro\b|cz\b|iswap\b)": r"\1 ",
    r"\b([12]q)(?=\w)": r"\1 ",
    r"\bt ?([12])(?!\d)": r"t\1 ",
    r"\bt2 +e\b": "t2 echo",
    r"\bt2 +(r|star)\b|\bt2 *\*": "t2 ramsey ",
    r"\b(?:meas|p|prob) ?([01]) ?(?:prep|given|\|) ?([01])\b": r"p \1\2",
    r"\b([01]) ?(?:to|\||>) ?([01])\b": r"\1\2",
    r"\b([fpe])([01]{2})\b": r"\1 \2",
    r"\bread out\b|\bssro\b": "readout",
    r"\bmid ?circuit\b": "midcircuit",
    r"\bmcm\b": "midcircuit readout",
    r"\bstate prep(aration)? (and )?meas(urement)?\b": "spam",
    r"√ ?x\b|\bsqrt ?x\b|\bx ?/ ?2\b|\bx ?90\b": "sx",
    r"\bpauli x\b|\bx ?180\b|\bpi pulse\b": "x",
    r"\bz axis rotation\b|\bvirtual z\b": "rz",
    r"(\bsqrt ?|√ ?|\b)i ?swap\b": "iswap",
    r"\bsingle shot\b|\bstate (?=prep|init|[01ge]\b)|(?<=\b[01ge] )state\b": "",
    r"\bms (?=.*\b(gate|err|error|fidelity|infidelity|time|duration)\b)": "xx ",
    r"\bactive (?=reset\b)|\bidle (?=t1)|\bper (?=gate\b|clifford\b)": "",
    r"^rate$": "p",
    r"\b(err|errors?|infidelity) rates?\b": "error",
    r"\b(xeb|idle)\b(.*) per (cycle|layer)\b": r"\1\2",
}
_MEASURES = {
    **dict.fromkeys(("error", "errors", "err", "infidelity", "epg", "epc"), "error"),
    **dict.fromkeys(("fidelity", "fidelities", "fid"), "fidelity"),
    **dict.fromkeys(("time", "times", "length", "len", "duration", "dur"), "time"),
    **dict.fromkeys(("operational", "working", "enabled", "usable", "alive"), "works"),
    **dict.fromkeys(("dead", "broken", "disabled", "faulty"), "fails"),
    **{"t1": "t1", "t2": "t2", "status": "status"},
}
# These stand for a measure only where no word gives one, and only if the numbers bear it out.
_HINTS = {"f": "fidelity", "t": "time"} | dict.fromkeys(("p", "e", "prob", "probability"), "error")

# Of two names for one quantity, the one with the earlier word here is used.
_OPERATIONS = (
    ("readout", 1, "readout ro assignment measure measurement meas"),
    ("readout", 1, "spam"),
    ("reset", 1, "reset"),
    ("reset", 1, "init initialization initialisation prep preparation"),
    ("idle", 1, "idle idling"),
    ("idle", 1, "memory"),
    ("rz", 1, "rz u1"),
    *(("gate", 2, name) for name in ("cz", "ecr", "cx cnot")),
    ("gate", 1, "sx"),
    ("gate", 1, "1q"),
    ("gate", 2, "2q coupler entangling"),
    ("gate", 0, "gate"),
    *(("gate", 1, name) for name in ("u2", "x", "prx", "h", "gpi2", "gpi", "rx", "ry", "y", "u3")),
    *(("gate", 2, name) for name in ("iswap", "xx rxx", "zzmax", "rzz", "cphase", "fsim")),
    ("gate", 2, "sycamore"),
    ("gate", 0, ""),
)
_ORDER = {word: k for k, (_, _, words) in enumerate(_OPERATIONS) for word in words.split()}
_GENERAL = {"gate", "1q", "2q", "coupler", "entangling"}
_OFTEN_FREE = ("id", "i", "z", "s", "sdg", "t", "tdg", "p")
_NO_GATE = re.compile(r"meas|read|reset|init|prep|delay|wait|idle|barrier|leak")
# How much less a column is wanted. A round runs its gates at once, and may echo its waits.
_METHODS = {"simultaneous": -4, "parallel": -4, "isolated": 4, "clifford": 2, "epc": 2, "xeb": 1}
_METHODS |= {"pauli": 1, "process": 1, "echo": 1, "hahn": 1, "cpmg": 2, "ramsey": 3}
_METHODS |= {"midcircuit": -4}
_FILLERS = {
    *("average", "avg", "mean", "median", "qubit", "in", "of", "value", "pulse", "rb"),
    *("irb", "interleaved", "randomized", "benchmarking", "measured", "estimated", "is"),
}
_OF_DECAY = {"time", "lifetime", "relaxation", "coherence", "decoherence", "dephasing"}
_STATES = {"0": "0", "1": "1", "g": "0", "00": "00", "11": "11", "01": "01", "10": "10"}


class Meaning(NamedTuple):
    """Attributes:
    measure: error, fidelity, time, t1 or t2. Or works, fails or status, of a part that may be dead.
    subject: gate, readout, reset, idle or rz.
    size: The qubits of the part that it is about, or 0 for any.
    rank: Of several names for one quantity, the least is used.
    scale: Of its unit, if it names one.
    state: The bits of a readout error that holds for one prepared state.
    is_pauli: Whether a gate's error is the probability of a fault, and not an average infidelity.
    is_hinted: Whether only a letter gives the measure, as in `fRO`, which may be a frequency too.
    """

    measure: str
    subject: str
    size: int
    rank: tuple[int, int, str]
    scale: float | None = None
    state: str = ""
    is_pauli: bool = False
    is_hinted: bool = False

    @property
    def quantity(self) -> str:
        if self.measure in ("t1", "t2"):
            return self.measure
        return f"{self.subject}_{'time' if self.measure == 'time' else 'error'}"

    @property
    def is_status(self) -> bool:
        return self.measure in ("works", "fails", "status")

    @property
    def is_general(self) -> bool:
        """Whether it names no operation, so that its row may."""
        return self.quantity.startswith("gate") and not self.rank[2]


def seconds_in(unit: str) -> float | None:
    unit = unicodedata.normalize("NFKC", unit).lower()
    return next((scale for scale, names in _UNITS.items() if re.fullmatch(names, unit)), None)


def share_in(unit: str) -> float | None:
    return _SHARES.get(unit.lower()) or (float(unit) if re.fullmatch(r"1e-\d", unit) else None)


def words_of(name: str) -> list[str]:
    """In lower case, with camel case taken apart."""
    name = re.sub(r"(?<=[a-z])(?=[A-Z])(?!S\b)", " ", unicodedata.normalize("NFKC", name)).lower()
    name = re.sub(r"(error\W*)?\b1 ?[-\u2212] ?f(idelity)?\b", " error ", name)
    name = re.sub(r"[x*\u00d7]? ?(?:10\^?|\b1e|(?<=x)1e)[-\u2212]0?(\d)\b", r" 1e~\1 ", name)
    words = re.findall(r"%|[^\s_.,:()\[\]%-]+", name)
    return [word.replace("1e~", "1e-") for word in words]


@functools.lru_cache(maxsize=4096)
def meaning_of(name: str, operation: str = "", *, is_gate: bool = False) -> Meaning | None:
    """`operation` is what the number's row is about. With `is_gate` it may be any gate's name."""
    if len(name) + len(operation) > 200:
        return None
    words, own = _terms(name), _terms(operation.lower() if is_gate else operation)
    if is_gate and not (own and all(word in _ORDER for word in own)):
        general = None if _NO_GATE.search(operation.lower()) else _meaning(words)
        order = len(_OPERATIONS) + (operation.lower() in _OFTEN_FREE)
        return general and general._replace(rank=(order, 0, operation))
    return _meaning(own + words)


def _terms(name: str) -> list[str]:
    text = " ".join(words_of(name))
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text)
    words = text.replace("/", " ").split()
    fillers = _FILLERS | _OF_DECAY if {"t1", "t2"}.intersection(words) else _FILLERS
    return [word for word in words if word not in fillers]


def _meaning(words: list[str]) -> Meaning | None:
    if "e" in words and _MEASURES.keys() & words:  # The excited state, as against `g`.
        words = ["1" if word == "e" else word for word in words]
    scales = {word: scale for word in words if (scale := seconds_in(word) or share_in(word))}
    states = [_STATES[word] for word in words if word in _STATES]
    unknown = set(words).difference(scales, _MEASURES, _HINTS, _ORDER, _METHODS, _STATES)
    if unknown or len(scales) > 1 or len(states) > 1:
        return None
    state, is_timed = "".join(states), any(map(seconds_in, scales))
    measure = _measure(words, state, is_timed)
    operation = _operation(words + ["readout"] * (len(state) == 2))
    if measure is None or operation is None:
        return None
    subject, size, order, gate = operation
    if measure in ("error", "fidelity"):
        fits = not is_timed and (not state or subject == "readout")
    else:
        fits = not state and (is_timed or not scales) and subject not in ("idle", "rz")
    if not fits or (measure in ("t1", "t2") and gate):
        return None
    is_hinted = measure != "time" and _MEASURES.keys().isdisjoint(words)
    # A readout error that the file states comes before the mean of those of the two states.
    method = sum(_METHODS.get(word, 0) for word in words) + is_hinted + 10 * len(state)
    return Meaning(
        measure,
        subject,
        1 if measure in ("t1", "t2") else size,
        (order, method + (state in ("00", "11")), gate),
        next(iter(scales.values()), None),
        state,
        is_pauli=subject == "gate" and not {"pauli", "process"}.isdisjoint(words),
        is_hinted=is_hinted,
    )


def _measure(words: list[str], state: str, is_timed: bool) -> str | None:
    """The one that the words give. `T1 error` has two, and is a fit's uncertainty."""
    stated = [_MEASURES[word] for word in words if word in _MEASURES]
    hinted = {_HINTS[word] for word in words if word in _HINTS}
    if len(stated) > 1 or len(hinted.union(stated)) > 1:
        return None
    # `p_x` is more likely a part of a Pauli channel than a gate's error.
    has_subject = len(state) == 2 or any(word in _ORDER and len(word) > 1 for word in words)
    if not (stated or has_subject or words == ["p"]):
        return None
    measure = next(iter(stated or hinted), "time" if is_timed else None)
    if state in ("00", "11") and not stated and "p" in words:
        return "fidelity"  # P(0|0) is the chance of the right result.
    return None if measure == "fidelity" and state in ("01", "10") else measure


def _operation(words: list[str]) -> tuple[str, int, int, str] | None:
    """The one operation that the words name: its subject, size, order, and its names."""
    orders = {_ORDER[word] for word in words if word in _ORDER}
    named = {_ORDER[word] for word in words if word in _ORDER and word not in _GENERAL}
    sizes = {_OPERATIONS[order][1] for order in orders} - {0}
    if len(named) > 1 or len(sizes) > 1:
        return None
    order = min(named or orders, default=len(_OPERATIONS) - 1)
    subject, _, names = _OPERATIONS[order]
    return subject, sum(sizes), order, names if named else ""

"""The ways in which people and spreadsheets save one table."""

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp850"]

quick = settings(
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture, HealthCheck.too_slow],
)


@st.composite
def tables(draw, rows, header):
    delimiter = draw(st.sampled_from([",", ", ", ";", "\t", " ", "   "]))
    cell = draw(st.sampled_from(["{}", '"{}"']))
    trailing = draw(st.sampled_from(["", delimiter]))
    lines = [delimiter.join(map(cell.format, row)) + trailing for row in rows]
    if draw(st.booleans()):
        lines.insert(0, delimiter.join(header))
    if draw(st.booleans()):
        lines.insert(0, "Données exportées le 3 mai" + trailing)
    for filler in draw(st.lists(st.sampled_from(["", "  ", delimiter * 2, "# résumé 1, 2"]))):
        lines.insert(draw(st.integers(0, len(lines))), filler)
    text = draw(st.sampled_from(["\n", "\r\n", "\r"])).join(lines)
    return draw(st.sampled_from([text, text.upper(), text.lower()]))

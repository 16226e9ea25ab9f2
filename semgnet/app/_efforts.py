"""Edits of a recording's efforts, which keep them in order and apart."""

from semgnet.analysis.fatigue import Spans
from semgnet.app._catalogue import Cells, seconds_cell
from semgnet.errors import InputError
from semgnet.io import typed_seconds

_SHORTEST_S = 0.5


def effort_cells(spans: Spans, row: Cells) -> Cells:
    """The row's new `efforts_s`, and its span where that would cut an effort short."""
    ends = [[seconds_cell(round(end, 3)) for end in span] for span in spans]
    cells = {"efforts_s": ";".join(map("-".join, ends))}
    start_s, end_s = (typed_seconds(row.get(column, "")) for column in ("start_s", "end_s"))
    if start_s is not None and spans[0][0] < start_s:
        cells["start_s"] = ends[0][0]
    if end_s is not None and spans[-1][1] > end_s:
        cells["end_s"] = ends[-1][1]
    return cells


def with_edge(spans: Spans, edge: int, time_s: float, duration_s: float) -> Spans:
    """With start or end number `edge`, from 0, as near to `time_s` as its neighbours allow."""
    edges = [0.0, *(end for span in spans for end in span), duration_s]
    low, own, high = edges[edge : edge + 3]
    low, high = (low + _SHORTEST_S, high) if edge % 2 else (low, high - _SHORTEST_S)
    edges[edge + 1] = min(max(time_s, low), high) if low <= high else own
    return list(zip(edges[1:-1:2], edges[2::2], strict=True))


def with_another(spans: Spans, shown_s: tuple[float, float]) -> Spans:
    """With a new effort in the longest rest that is shown; without rest, one is cut in two."""
    edges = [shown_s[0], *(end for span in spans for end in span), shown_s[1]]
    edges = [min(max(edge, shown_s[0]), shown_s[1]) for edge in edges]
    start, end = max(zip(edges[::2], edges[1::2], strict=True), key=lambda own: own[1] - own[0])
    if end - start >= 4 * _SHORTEST_S:
        tenth = (end - start) / 10
        return sorted([*spans, (round(start + tenth, 1), round(end - tenth, 1))])
    lengths = [end - start for start, end in zip(edges[1:-1:2], edges[2::2], strict=True)]
    if max(lengths, default=0) < 4 * _SHORTEST_S:
        raise InputError("There is no room for another effort here; zoom out first.")
    at = lengths.index(max(lengths))
    middle = round(edges[2 * at + 1] + lengths[at] / 2, 1)
    halves = [(spans[at][0], middle - _SHORTEST_S / 2), (middle + _SHORTEST_S / 2, spans[at][1])]
    return [*spans[:at], *halves, *spans[at + 1 :]]

"""Minimum-weight perfect matching by Edmonds' algorithm, one alternating tree at a time.

PyMatching fixes its weights when it is built; here they may change with each shot. A region is a
defect or a blossom of regions. A defect's radius is the sum of the duals of all regions that hold
it, so a link is tight when its weight equals the radii at its two ends. Each ball is kept as large
as its defect's radius, which reveals every link before it is tight.
"""

from typing import NamedTuple

import numpy as np

from stimsynth._decoding.blossom.flooder import (
    BOUNDARY,
    FAR,
    Flooder,
    Graph,
    expand,
    new_flooder,
    new_graph,
    plant,
    push_path,
)
from stimsynth._decoding.kernels import NONE, clear, items, kernel, new_stack, push, records

_OUTER, _INNER, _FREE = 1, -1, 0  # Also the rate at which the region grows.


class Matcher(NamedTuple):
    """A graph with working memory. `tree` lists the defects that have been in the current tree."""

    graph: Graph
    flooder: Flooder
    regions: np.ndarray
    tree: np.ndarray
    blossoms: np.ndarray


def new_matcher(graph: Graph, capacity: int, links: int = 0) -> Matcher:
    """Has room for `capacity` defects, and for at least so many halves of links."""
    index = np.int64
    regions = records(
        2 * capacity,
        radius=index,  # Of a blossom: its own dual.
        top=index,  # The outermost region around this one.
        side=index,
        mate=index,  # The link to the matched region.
        via=index,  # The link from an inner region to its parent in the tree.
        child=index,
        sibling=index,  # The next region around the enclosing blossom,
        sibling_link=index,  # and the link to it.
        first=index,  # The region's defects run from `first` to `last`, through `next`.
        last=index,
        next=index,
        in_tree=np.bool_,
        marked=np.bool_,
    )
    flooder = new_flooder(graph, capacity, max(links, 8 * capacity))
    return Matcher(graph, flooder, regions, new_stack(capacity), new_stack(capacity))


def new_table_matcher(count: int) -> Matcher:
    """For up to so many defects, whose links are added from a table of weights."""
    nothing = np.zeros(0, int)
    graph = new_graph(nothing.reshape(0, 2), nothing, nothing, 0)
    return new_matcher(graph, count, count * (count + 1))


@kernel
def match(matcher: Matcher, nodes: np.ndarray, edges: np.ndarray) -> bool:
    """Fills `edges` with the lightest set that flips just `nodes`. False if there is none."""
    clear(edges)
    plant(matcher.graph, matcher.flooder, nodes)
    if not pair_defects(matcher, len(nodes)):
        return False
    for defect in range(len(nodes)):
        if partner(matcher, defect) < defect:
            push_path(matcher.flooder, matcher.regions[defect].mate, edges)
    return True


@kernel
def pair_defects(matcher: Matcher, count: int) -> bool:
    """Gives each defect its partner in a lightest matching. False if there is none."""
    regions = matcher.regions
    clear(matcher.blossoms)
    for defect in range(count):
        _start_region(matcher, defect)
    for defect in range(count):
        if regions[regions[defect].top].mate == NONE and not _grow_tree(matcher, defect):
            return False
    for blossom in items(matcher.blossoms)[::-1]:
        if regions[blossom].child != NONE:
            _open(matcher, blossom)
    return True


@kernel
def partner(matcher: Matcher, defect: int) -> int:
    """Another defect, or the `BOUNDARY`."""
    return matcher.flooder.links[matcher.regions[defect].mate].to


@kernel
def _start_region(matcher: Matcher, defect: int) -> None:
    """Gives a defect a radius that is safe whatever the others get. That settles most pairs."""
    regions, links = matcher.regions, matcher.flooder.links
    region = regions[defect]
    region.top = region.first = region.last = defect
    region.mate = region.child = NONE
    region.side = _FREE
    radius, nearest = matcher.flooder.defects[defect].reach + 1, NONE
    link = matcher.flooder.defects[defect].link
    while link != NONE:
        share = links[link].weight >> (links[link].to != BOUNDARY)
        if share < radius:
            radius, nearest = share, link
        link = links[link].next
    if nearest == NONE:
        region.radius = 0 if radius > FAR else radius - 1
        return
    region.radius, other = radius, links[nearest].to
    if other == BOUNDARY:
        region.mate = nearest
    elif other < defect and regions[other].radius == radius and regions[other].mate == NONE:
        region.mate, regions[other].mate = nearest, nearest ^ 1


@kernel
def _grow_tree(matcher: Matcher, root: int) -> bool:
    """Grows an alternating tree from an unmatched defect until it can be matched."""
    regions, links = matcher.regions, matcher.flooder.links
    _enter(matcher, root, _OUTER)
    while True:
        step, link, blossom = _next_event(matcher)
        if step == FAR:
            break
        for defect in items(matcher.tree):
            top = regions[regions[defect].top]
            regions[defect].radius += top.side * step
            if top.child != NONE and top.first == defect:
                top.radius += top.side * step
        if link == NONE:
            _open_inner(matcher, blossom)
            continue
        if links[link].to != BOUNDARY:
            other = _across(matcher, link)
            if regions[other].side == _OUTER:
                _form_blossom(matcher, link)
                continue
            mate = regions[other].mate
            if mate != NONE and links[mate].to != BOUNDARY:
                regions[other].via = link ^ 1
                _enter(matcher, other, _INNER)
                _enter(matcher, _across(matcher, mate), _OUTER)
                continue
            regions[other].mate = link ^ 1
        _augment(matcher, link)
        break
    for defect in items(matcher.tree):
        regions[defect].in_tree = False
        regions[regions[defect].top].side = _FREE
    clear(matcher.tree)
    return step != FAR


@kernel
def _next_event(matcher: Matcher) -> tuple[int, int, int]:
    """How far the tree can grow, and the link that gets tight or the blossom that runs out."""
    regions, flooder = matcher.regions, matcher.flooder
    step, link, blossom = FAR, NONE, NONE
    for defect in items(matcher.tree):
        top = regions[defect].top
        if regions[top].side == _OUTER:
            step, link = _tightest(matcher, defect, step, link)
        elif regions[top].side == _INNER and top != defect and regions[top].radius < step:
            step, link, blossom = regions[top].radius, NONE, top
    for defect in items(matcher.tree):
        if regions[regions[defect].top].side == _OUTER:
            ball = flooder.defects[defect]
            while ball.reach != FAR and ball.reach - regions[defect].radius < step:
                expand(matcher.graph, flooder, defect)
                step, link = _tightest(matcher, defect, step, link)
    return step, link, blossom


@kernel
def _tightest(matcher: Matcher, defect: int, step: int, best: int) -> tuple[int, int]:
    """Lowers `step` to the growth at which a link of an outer defect gets tight."""
    regions, links = matcher.regions, matcher.flooder.links
    link = matcher.flooder.defects[defect].link
    while link != NONE:
        slack = links[link].weight - regions[defect].radius
        if links[link].to != BOUNDARY:
            other = regions[links[link].to]
            side = regions[other.top].side
            closing = side != _INNER and other.top != regions[defect].top
            slack = (slack - other.radius) >> side if closing else FAR
        if slack < step:
            step, best = slack, link
        link = links[link].next
    return step, best


@kernel
def _across(matcher: Matcher, link: int) -> int:
    """The outermost region that a link points to."""
    return matcher.regions[matcher.flooder.links[link].to].top


@kernel
def _enter(matcher: Matcher, region: int, side: int) -> None:
    """Puts an outermost region into the tree."""
    regions = matcher.regions
    regions[region].side = side
    defect = regions[region].first
    while True:
        if not regions[defect].in_tree:
            regions[defect].in_tree = True
            push(matcher.tree, defect)
        if defect == regions[region].last:
            return
        defect = regions[defect].next


@kernel
def _make_top(regions: np.ndarray, region: int) -> None:
    defect = regions[region].first
    while defect != regions[region].last:
        regions[defect].top = region
        defect = regions[defect].next
    regions[defect].top = region


@kernel
def _augment(matcher: Matcher, link: int) -> None:
    """Matches along `link`, and flips the path from its source to the root."""
    regions = matcher.regions
    while True:
        outer = regions[_across(matcher, link ^ 1)]
        old = outer.mate
        outer.mate = link
        if old == NONE:
            return
        inner = regions[_across(matcher, old)]
        inner.mate = inner.via
        link = inner.via ^ 1


@kernel
def _upward(region: np.record) -> int:
    """The link from a region to its parent in the tree. The root has none."""
    return region.mate if region.side == _OUTER else region.via


@kernel
def _common_ancestor(matcher: Matcher, one: int, other: int) -> int:
    """Toggles marks from each region up to the root, twice over, which leaves none."""
    regions = matcher.regions
    ancestor = NONE
    for region in (one, other, one, other):
        while True:
            if regions[region].marked and ancestor == NONE:
                ancestor = region
            regions[region].marked ^= True
            if _upward(regions[region]) == NONE:
                break
            region = _across(matcher, _upward(regions[region]))
    return ancestor


@kernel
def _form_blossom(matcher: Matcher, link: int) -> None:
    """Shrinks the odd cycle that `link` closes between two outer regions."""
    regions = matcher.regions
    left, right = _across(matcher, link ^ 1), _across(matcher, link)
    base = _common_ancestor(matcher, left, right)
    regions[left].sibling, regions[left].sibling_link = right, link
    while right != base:
        up = _upward(regions[right])
        regions[right].sibling, regions[right].sibling_link = _across(matcher, up), up
        right = regions[right].sibling
    while left != base:
        up = _upward(regions[left])
        parent = _across(matcher, up)
        regions[parent].sibling, regions[parent].sibling_link = left, up ^ 1
        left = parent

    index = len(matcher.flooder.defects) + matcher.blossoms[0]
    push(matcher.blossoms, index)
    blossom = regions[index]
    blossom.radius = 0
    blossom.side = _OUTER
    blossom.mate = regions[base].mate
    blossom.child = base
    blossom.first, blossom.last = regions[base].first, regions[base].last
    child = regions[base].sibling
    while child != base:
        regions[blossom.last].next = regions[child].first
        blossom.last = regions[child].last
        child = regions[child].sibling
    _make_top(regions, index)


@kernel
def _open(matcher: Matcher, blossom: int) -> int:
    """Dissolves a matched blossom into matched children. Returns the one that keeps its mate."""
    regions = matcher.regions
    child = regions[blossom].child
    while True:
        _make_top(regions, child)
        regions[child].side = _FREE
        child = regions[child].sibling
        if child == regions[blossom].child:
            break
    regions[blossom].child = NONE
    base = _across(matcher, regions[blossom].mate ^ 1)
    regions[base].mate = regions[blossom].mate
    child = regions[base].sibling
    while child != base:
        partner = regions[regions[child].sibling]
        regions[child].mate = regions[child].sibling_link
        partner.mate = regions[child].sibling_link ^ 1
        child = partner.sibling
    return base


@kernel
def _open_inner(matcher: Matcher, blossom: int) -> None:
    """Replaces an inner blossom in the tree by the even path through it."""
    regions = matcher.regions
    base = _open(matcher, blossom)
    entry = _across(matcher, regions[blossom].via ^ 1)
    forward = regions[entry].mate == regions[entry].sibling_link
    child, end = (entry, base) if forward else (base, entry)
    while child != end:
        middle = regions[regions[child].sibling]
        regions[child].side, middle.side = _INNER, _OUTER
        if forward:
            regions[middle.sibling].via = middle.sibling_link ^ 1
        else:
            regions[child].via = regions[child].sibling_link
        child = middle.sibling
    regions[end].side = _INNER
    regions[entry].via = regions[blossom].via

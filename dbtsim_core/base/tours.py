"""Clusters as Euler tours: link, cut, find, sum and draw, each in O(log sites).

Each molecule's sites form a cycle. A bond of the spanning forest swaps its two sites' successors,
which makes one cycle of two, and the same swap parts them again. So a cluster is one cycle, its
*tour*. A *ring* bond stays out of the forest, until it is needed in the place of one that breaks.

One site in eight is *marked*: a node one level up stands for its *run*, which reaches to just
before the next marked site, and holds the run's sums. Those nodes form a cycle too, one in eight of
them is marked, and so on. The first cycle with no mark hangs from the cluster's *root*:

    root      R ------------------------------.
    level 1   3 --------------> 5 --------->  (3)
    sites     28 > 25 > 31 > 30 > 43 > 41 > 26 > (28)

Nodes are numbered as in a heap: one of the nodes from 8n to 8n + 7 is marked, and node n stands for
its run. Which one looks random, or the way back along a filament, which passes the same site of
each molecule, might meet no mark. So runs are eight long on average. The tours depend on the forest
alone, not on the order of the operations that led to it.

Nothing here knows what is summed. A site weighs what its *row* of the table `weights` says.
"""

from typing import Any, Final, NamedTuple

import numpy as np

from dbtsim_core.base.arrays import NULL, Ints, Record, new_record, record_type, unsigned
from dbtsim_core.base.jit import kernel

SPACING: Final = 8
#: The first column of all sums counts the ends of ring bonds.
_RINGS: Final = 0
#: No node has the number 0, so this row of sums is free for use on the way up.
_CARRY: Final = 0
#: Rows have at least so many pairs of columns. A loop of known length is unrolled.
_SHORT: Final = 3

_NODE = record_type(
    next=np.uint32,
    parent=np.uint32,  # a node one level up, or from `first_site` on the row of a root
    row=np.uint32,  # of `sums`: a site's weights, or another node's own number
    ring=np.int32,  # the site at the other end of a site's ring bond, or NULL
)
_SIZE = record_type(roots=np.int64, steps=np.int64)


class Tours(NamedTuple):
    nodes: Record  # site s is node `first_site` + s
    #: (rows, 1 + columns): of the nodes above the sites, of the roots, and the table of weights.
    sums: Ints
    pairs: Ints  # the same memory as int64, so that one addition serves two columns
    totals: Ints  # (roots, columns): the part of it that has the sums over each cluster
    spare: Ints  # unused roots, from index `size.roots` on
    size: Record  # `steps` counts the nodes that have been moved and the rings tried
    first_site: int
    first_weight: int


def new_tours(n_sites: int, n_roots: int, weights: Ints) -> Tours:
    """No molecules yet. `weights` is (rows, columns), and no sum may be negative.

    `cut` needs a root to spare, even if the cluster holds.
    """
    first_site = n_sites // (SPACING - 1) + 1
    nodes = np.zeros(first_site + n_sites, _NODE)
    nodes["row"][:first_site] = np.arange(first_site)
    nodes["ring"] = NULL
    first_weight, (rows, columns) = first_site + n_roots, weights.shape
    pairs = np.zeros((first_weight + rows, max(columns // 2 + 1, _SHORT)), np.int64)
    sums = pairs.view(np.int32)
    if weights.any():  # or else its pages need not be touched yet
        sums[first_weight:, 1 : 1 + columns] = weights
    totals = sums[first_site:first_weight, 1 : 1 + columns]
    spare = np.arange(n_roots, dtype=np.uint32)
    return Tours(nodes, sums, pairs, totals, spare, new_record(_SIZE), first_site, first_weight)


def start_of(run: Any) -> Any:
    """The marked node at the start of the run that a node stands for; or of each in an array."""
    return SPACING * run + (run * run * 0x9E3779B1 >> 29) % SPACING


_start_of = kernel(start_of)


def set_rows(tours: Tours, rows: Ints) -> None:
    """Give every site its row of weights, before any molecule is added."""
    own = tours.nodes["row"][tours.first_site :]
    np.add(rows, tours.first_weight, own, dtype=own.dtype, casting="unsafe")  # `rows` may be narrow


def give_rows(tours: Tours, sites: Ints) -> None:
    """After that, give these sites the rows from 1 on."""
    tours.nodes["row"][tours.first_site + sites] = tours.first_weight + 1 + np.arange(len(sites))


def rows_of(tours: Tours) -> Ints:
    return tours.nodes["row"][tours.first_site :] - tours.first_weight


def ring_partners(tours: Tours) -> Ints:
    """(sites,): the other end of each site's ring bond, or NULL."""
    return tours.nodes["ring"][tours.first_site :]


@kernel
def add_molecule(tours: Tours, first: int, end: int) -> int:
    """Make a cluster of the sites from `first` to before `end`, and return its root."""
    nodes, root = tours.nodes, _new_root(tours)
    first, end = tours.first_site + first, tours.first_site + end
    while True:
        above, above_end = _first_run_from(first), _first_run_from(end)
        for node in range(above, above_end):
            _clear(tours, node)
        # Those before the first mark end the last run.
        parent = above_end - 1 if above < above_end else root
        for node in range(unsigned(first), unsigned(end)):
            parent = node // SPACING if _marked(node) else parent
            nodes[node].next, nodes[node].parent = node + 1, parent
            _add(tours, parent, nodes[node].row, +1)
        nodes[unsigned(end - 1)].next = first
        if above == above_end:
            return root - tours.first_site
        first, end = above, above_end


@kernel
def remove_cluster(tours: Tours, root: int) -> None:
    """Forget a cluster, which must have no ring bond. Its sites may be added again."""
    tours.size.roots -= 1
    tours.spare[tours.size.roots] = root


@kernel
def find(tours: Tours, site: int) -> int:
    """The root of the site's cluster: a number below `n_roots`, until the next link or cut."""
    return tours.nodes[_top(tours, site)].parent - tours.first_site


@kernel
def select(tours: Tours, site: int, column: int, index: int) -> int:
    """The site that holds number `index`, from 0, of a column's total in the cluster of `site`."""
    return _descend(tours, _top(tours, site), 1 + column, index)


@kernel
def row_of(tours: Tours, site: int) -> int:
    return tours.nodes[unsigned(tours.first_site + site)].row - tours.first_weight


@kernel
def set_row(tours: Tours, site: int, row: int) -> int:
    """Give a site of a cluster other weights. Return its root."""
    node = tours.nodes[unsigned(tours.first_site + site)]
    old, node.row = node.row, tours.first_weight + row
    above, new = node.parent, node.row
    while True:
        _exchange(tours, above, new, old)
        if above >= tours.first_site:
            return above - tours.first_site
        above = tours.nodes[above].parent


@kernel
def weight(tours: Tours, site: int, column: int) -> int:
    return tours.sums[tours.nodes[unsigned(tours.first_site + site)].row, unsigned(1 + column)]


@kernel
def add(tours: Tours, site: int, column: int, change: int) -> None:
    """Change one weight of a site that shares its row with no other."""
    node, column = tours.nodes[unsigned(tours.first_site + site)], unsigned(1 + column)
    tours.sums[node.row, column] += change
    above = node.parent
    while above < tours.first_site:
        tours.sums[above, column] += change
        above = tours.nodes[above].parent
    tours.sums[above, column] += change


@kernel
def bond(tours: Tours, first: int, second: int) -> bool:
    """Bond two free sites, wherever they are. Return whether that closes a ring."""
    if find(tours, first) == find(tours, second):
        close_ring(tours, first, second)
        return True
    link(tours, first, second)
    return False


@kernel
def close_ring(tours: Tours, first: int, second: int) -> int:
    """Bond two free sites of one cluster. Return its root."""
    _set_ring(tours, first, second, +1)
    return _set_ring(tours, second, first, +1)


@kernel
def link(tours: Tours, first: int, second: int) -> int:
    """Bond two free sites of different clusters, best the smaller's first. Return the root."""
    nodes = tours.nodes
    a, b = _trade_tails(tours, tours.first_site + first, tours.first_site + second)
    if nodes[a].parent < tours.first_site:
        a, b = b, a
    # The cycle of a has no mark, and enters the run of b whole.
    root, parent, node = nodes[a].parent, nodes[b].parent, a
    while True:
        node = nodes[node].next
        nodes[node].parent = parent
        tours.size.steps += 1
        if node == a:
            break
    nodes[a].next, nodes[b].next = nodes[b].next, nodes[a].next
    remove_cluster(tours, root - tours.first_site)
    return _add_upwards(tours, parent, root, +1) - tours.first_site


@kernel
def cut(tours: Tours, first: int, second: int) -> tuple[int, int]:
    """Break the bond between two sites. Return their roots, which are one if the cluster holds."""
    if tours.nodes[unsigned(tours.first_site + first)].ring != NULL:
        _set_ring(tours, first, NULL, -1)
        root = _set_ring(tours, second, NULL, -1)
        return root, root
    one, other = _part(tours, first, second)
    # A ring bond that joins the two sides has an end on each: try those of the side with fewer.
    ends, other_ends = _ring_ends(tours, one), _ring_ends(tours, other)
    site, side = (first, one) if ends < other_ends else (second, other)
    for index in range(min(ends, other_ends)):
        near = _descend(tours, _top(tours, site), _RINGS, index)
        far = tours.nodes[unsigned(tours.first_site + near)].ring
        tours.size.steps += 1
        if find(tours, far) != side:
            _set_ring(tours, near, NULL, -1)
            _set_ring(tours, far, NULL, -1)
            root = link(tours, near, far)
            return root, root
    return one, other


@kernel
def _ring_ends(tours: Tours, root: int) -> int:
    return tours.sums[unsigned(tours.first_site + root), _RINGS]


@kernel
def _part(tours: Tours, first: int, second: int) -> tuple[int, int]:
    """Cut a bond of the forest. Return the roots of its two sites."""
    nodes = tours.nodes
    a, b = _trade_tails(tours, tours.first_site + first, tours.first_site + second)
    # Both are in one run now. A stretch from just after one to the other has no mark, and leaves.
    from_a, from_b = nodes[a].next, nodes[b].next
    while not (_marked(from_a) or _marked(from_b) or from_a == b or from_b == a):
        from_a, from_b = nodes[from_a].next, nodes[from_b].next
    b_leaves = not _marked(from_a) and (_marked(from_b) or from_a == b)
    if b_leaves:
        a, b = b, a
    nodes[a].next, nodes[b].next = nodes[b].next, nodes[a].next
    root, node = _new_root(tours), a
    while True:
        node = _adopt(tours, node, root, root, +1)
        if node == a:
            break
    left, rest = root - tours.first_site, _add_upwards(tours, nodes[b].parent, root, -1)
    return (rest - tours.first_site, left) if b_leaves else (left, rest - tours.first_site)


@kernel
def _trade_tails(tours: Tours, a: int, b: int) -> tuple[int, int]:
    """Swap the successors of two nodes, and of their parents, for as long as two runs hold them.

    What follows each node in its run goes over to the other's. Return the first two ancestors that
    share a parent, or of which one has a root: their swap is left to do.
    """
    nodes, a, b = tours.nodes, unsigned(a), unsigned(b)
    _clear(tours, _CARRY)  # what the ancestors of a have gained, and those of b lost
    while True:
        above_a, above_b = nodes[a].parent, nodes[b].parent
        if above_a == above_b or max(above_a, above_b) >= tours.first_site:
            return a, b
        from_a, from_b = nodes[a].next, nodes[b].next
        nodes[a].next, nodes[b].next = from_b, from_a
        while not (_marked(from_a) or _marked(from_b)):  # abreast, they wait for memory together
            from_a = _adopt(tours, from_a, above_b, _CARRY, -1)
            from_b = _adopt(tours, from_b, above_a, _CARRY, +1)
        while not _marked(from_a):
            from_a = _adopt(tours, from_a, above_b, _CARRY, -1)
        while not _marked(from_b):
            from_b = _adopt(tours, from_b, above_a, _CARRY, +1)
        _add(tours, above_a, _CARRY, +1)
        _add(tours, above_b, _CARRY, -1)
        a, b = above_a, above_b


@kernel
def _adopt(tours: Tours, index: int, parent: int, row: int, sign: int) -> int:
    """Give a node a new parent, and count it into `row` or out of it. Return its successor."""
    node = tours.nodes[unsigned(index)]
    node.parent = parent
    _add(tours, row, node.row, sign, int(node.ring != NULL))
    tours.size.steps += 1
    return node.next


@kernel
def _top(tours: Tours, site: int) -> int:
    """The site's ancestor that hangs from the root."""
    node = unsigned(tours.first_site + site)
    while tours.nodes[node].parent < tours.first_site:
        node = tours.nodes[node].parent
    return node


@kernel
def _descend(tours: Tours, index: int, column: int, to_skip: int) -> int:
    """Count along a column from this node on, and down to the site at which the count is done."""
    while True:
        node = tours.nodes[unsigned(index)]
        weight = tours.sums[node.row, unsigned(column)] + (column == _RINGS and node.ring != NULL)
        if to_skip >= weight:
            index, to_skip = node.next, to_skip - weight
        elif index < tours.first_site:
            index = _start_of(index)
        else:
            return index - tours.first_site


@kernel
def _set_ring(tours: Tours, site: int, other: int, change: int) -> int:
    """Make a site the end of a ring bond to `other` (+1), or of none (−1). Return its root."""
    node = tours.nodes[unsigned(tours.first_site + site)]
    node.ring, above = other, node.parent
    while True:
        tours.sums[above, _RINGS] += change
        if above >= tours.first_site:
            return above - tours.first_site
        above = tours.nodes[above].parent


@kernel
def _add_upwards(tours: Tours, above: int, row: int, sign: int) -> int:
    """Add a row to a parent and to all its ancestors. Return the root's row."""
    while True:
        _add(tours, above, row, sign)
        if above >= tours.first_site:
            return above
        above = tours.nodes[unsigned(above)].parent


@kernel
def _new_root(tours: Tours) -> int:
    """The zeroed row of an unused root."""
    row = tours.first_site + tours.spare[tours.size.roots]
    tours.size.roots += 1
    _clear(tours, row)
    return row


@kernel
def _marked(node: int) -> bool:
    return node == _start_of(unsigned(node) // SPACING)


@kernel
def _first_run_from(node: int) -> int:
    """The node that stands for the run of the lowest marked number from this one on."""
    return node // SPACING + (_start_of(node // SPACING) < node)


@kernel
def _add(tours: Tours, target: int, source: int, sign: int, rings: int = 0) -> None:
    pairs, target, source = tours.pairs, unsigned(target), unsigned(source)
    for pair in range(_SHORT):
        pairs[target, pair] += sign * (pairs[source, pair] + (rings if pair == _RINGS else 0))
    for pair in range(_SHORT, pairs.shape[1]):
        pairs[target, pair] += sign * pairs[source, pair]


@kernel
def _exchange(tours: Tours, target: int, gained: int, lost: int) -> None:
    pairs, target, gained, lost = tours.pairs, unsigned(target), unsigned(gained), unsigned(lost)
    for pair in range(_SHORT):
        pairs[target, pair] += pairs[gained, pair] - pairs[lost, pair]
    for pair in range(_SHORT, pairs.shape[1]):
        pairs[target, pair] += pairs[gained, pair] - pairs[lost, pair]


@kernel
def _clear(tours: Tours, row: int) -> None:
    for pair in range(_SHORT):
        tours.pairs[unsigned(row), pair] = 0
    for pair in range(_SHORT, tours.pairs.shape[1]):
        tours.pairs[unsigned(row), pair] = 0

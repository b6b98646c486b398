"""Recovers a diagram of two-way links from its minimal paths, where there is one.

With one more link from the exit back to the entry, each path is a cycle. A cut shares an even
number of links with every cycle. In a diagram that has no modules, the links at a junction are just
those cuts without which any two of the other links still lie on a cycle (Tutte, 1963).
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from metaro._interfaces.picture import Link
from metaro_problems.reliability._rap._sketch import ENTRY, EXIT

_MOST_JUNCTIONS = 14


def links_from(paths: Collection[frozenset[int]], order: Sequence[int]) -> list[Link] | None:
    """Links with exactly these paths, or None. `order` has the parts from the entry to the exit."""
    back = len(order)
    cycles = [sum(1 << part for part in path) | 1 << back for path in paths]
    basis = _reduced(cycles, (2 << back) - 1)
    tree = [link for link in range(back + 1) if link not in basis]
    if len(tree) >= _MOST_JUNCTIONS:
        return None
    cuts = [0]
    for link in tree:
        cut = 1 << link | sum(1 << own for own, cycle in basis.items() if cycle >> link & 1)
        cuts += [other ^ cut for other in cuts]
    stars = [cut for cut in cuts[1:] if _leaves_one_piece(cut, basis.values(), back + 1, len(tree))]
    # The two ends come first, and then the others from the entry on.
    stars.sort(key=lambda star: (-(star >> back), [~star >> part & 1 for part in order]))
    ends = [[at for at, star in enumerate(stars) if star >> part & 1] for part in range(back + 1)]
    if any(len(pair) != 2 for pair in ends):
        return None
    links = [Link(ends[part][0], ends[part][1], part, one_way=False) for part in order]
    left = set(paths)
    for route in _routes(links, [ENTRY], frozenset()):
        if route not in left:
            return None
        left.remove(route)
    return None if left else links


def _reduced(cycles: Collection[int], leading: int) -> dict[int, int]:
    """Independent sums of cycles, each under a link that it alone has, in `leading` if it can."""
    basis: dict[int, int] = {}
    for cycle in cycles:
        for link, other in basis.items():
            cycle ^= other * (cycle >> link & 1)
        if cycle:
            link = (cycle & leading or cycle).bit_length() - 1
            basis = {own: other ^ cycle * (other >> link & 1) for own, other in basis.items()}
            basis[link] = cycle
    return basis


def _leaves_one_piece(cut: int, basis: Collection[int], links: int, rank: int) -> bool:
    """Whether the cut takes away one junction, and the cycles that avoid it join all the rest."""
    cycles = [cycle for cycle in _reduced(basis, cut).values() if not cycle & cut]
    if not cycles or links - cut.bit_count() - len(cycles) != rank - 1:
        return False
    piece = cycles[0]
    for _ in cycles:
        for cycle in cycles:
            piece |= cycle if cycle & piece else 0
    return (piece | cut).bit_count() == links


def _routes(
    links: Sequence[Link], passed: list[int], parts: frozenset[int]
) -> Iterator[frozenset[int]]:
    if passed[-1] == EXIT:
        yield parts
        return
    for tail, head, part, _ in links:
        onward = tail + head - passed[-1]
        if passed[-1] in (tail, head) and onward not in passed and part is not None:
            yield from _routes(links, [*passed, onward], parts | {part})

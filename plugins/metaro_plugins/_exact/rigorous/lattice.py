"""Directions in which a region is thin, by the reduction of Lenstra, Lenstra and Lovász (1982).

Branching on one wide variable at a time can take a step for each of its values. Across a thin
direction there are few whole values to try, and along the others solutions are easy to find.
"""

from __future__ import annotations

import operator
from collections.abc import Sequence

from metaro_plugins._exact.rigorous.simplex import Form, Work

_PRECISION = 64
_FLATNESS = 1024


def thin_directions(
    variables: Sequence[int], spans: Sequence[tuple[Form, int]]
) -> Work[list[Form]]:
    """Forms that are all whole just where the variables are, with the thinnest last.

    `spans` describes the region, as forms and how much each varies in it. It holds each variable.
    """
    unit = _PRECISION * max(width for form, width in spans if len(form) == 1) * _FLATNESS
    vectors = [
        [form.get(variable, 0) * unit // (width * _FLATNESS + 1) for form, width in spans]
        for variable in variables
    ]
    inverse = yield from _Reduction(vectors).inverse()
    return [
        {at: amount for at, amount in zip(variables, row, strict=True) if amount} for row in inverse
    ]


class _Reduction:
    """The reduction in whole numbers, which works on the Gram-Schmidt coefficients alone.

    `volumes[k]` is the Gram determinant of the first k vectors, and `shares[k][j]` is the share of
    the j-th orthogonal vector in the k-th vector, times `volumes[j + 1]`.
    """

    def __init__(self, vectors: list[list[int]]) -> None:
        count = len(vectors)
        self._vectors = vectors
        self._volumes = [1]
        self._shares: list[list[int]] = []
        self._inverse = [[int(row == column) for column in range(count)] for row in range(count)]

    def inverse(self) -> Work[list[list[int]]]:
        """The matrix that turns coordinates in the given basis into those in the reduced one."""
        for vector in self._vectors:
            self._orthogonalise(vector)
            yield len(self._shares) ** 2 * self._weight()
        volumes, shares, at = self._volumes, self._shares, 1
        while at < len(shares):
            self._shorten(at, at - 1)
            exchanged = volumes[at + 1] * volumes[at - 1] + shares[at][at - 1] ** 2
            if 100 * exchanged < 95 * volumes[at] ** 2:
                self._exchange(at, exchanged // volumes[at])
                at = max(at - 1, 1)
            else:
                for earlier in reversed(range(at - 1)):
                    self._shorten(at, earlier)
                at += 1
            yield 2 * len(shares) * self._weight()
        return self._inverse

    def _weight(self) -> int:
        return 1 + self._volumes[-1].bit_length() // 256

    def _orthogonalise(self, vector: list[int]) -> None:
        volumes, row = self._volumes, list[int]()
        self._shares.append(row)
        for other, others in zip(self._vectors, self._shares, strict=False):
            share = sum(map(operator.mul, vector, other))
            for at in range(len(row)):
                share = (volumes[at + 1] * share - row[at] * others[at]) // volumes[at]
            row.append(share)
        volumes.append(row.pop())

    def _shorten(self, at: int, earlier: int) -> None:
        """Take the nearest whole multiple of an earlier vector from this one."""
        row, volume, inverse = self._shares[at], self._volumes[earlier + 1], self._inverse
        if times := (2 * row[earlier] + volume) // (2 * volume):
            row[earlier] -= times * volume
            for index, share in enumerate(self._shares[earlier]):
                row[index] -= times * share
            pairs = zip(inverse[earlier], inverse[at], strict=True)
            inverse[earlier] = [own + times * other for own, other in pairs]

    def _exchange(self, at: int, volume: int) -> None:
        """Swap a vector with the one before it."""
        shares, volumes, inverse = self._shares, self._volumes, self._inverse
        inverse[at - 1], inverse[at] = inverse[at], inverse[at - 1]
        share = shares[at].pop()
        shares[at - 1], shares[at] = shares[at], [*shares[at - 1], share]
        for row in shares[at + 1 :]:
            before = row[at]
            row[at] = (volumes[at + 1] * row[at - 1] - share * before) // volumes[at]
            row[at - 1] = (volume * before + share * row[at]) // volumes[at + 1]
        volumes[at] = volume

"""Graph colouring: use as few colours as possible, and give the ends of each edge different ones.

The file is in the DIMACS format. The line `p edge N M` says that there are N vertices, and each
line `e U V` is an edge. Vertices count from 1.
"""

import numpy as np

from metaro import InputError, read_text
from metaro.modelling import Model, distinct


def load(path):
    vertices, edges = read(path)
    one, other = edges.T
    degree = np.bincount(edges.ravel(), minlength=vertices)
    model = Model()
    # With one more colour than it has neighbours, a vertex always finds one that is free.
    colour = model.choice("colour", vertices, options=degree.max() + 1)
    model.require(colour[one] != colour[other], "edge")
    model.minimise(distinct(colour), name="colours")
    return model


def read(path):
    """The number of vertices, and each edge once. An edge from a vertex to itself is left out."""
    lines = [line.split() for line in read_text(path).splitlines()]
    headers = [line for line in lines if line[:1] == ["p"]]
    if not headers:
        raise InputError(f"{path} has no line 'p edge N M'.")
    ends = np.array([line[1:3] for line in lines if line[:1] == ["e"]], dtype=int).reshape(-1, 2)
    edges = np.unique(np.sort(ends - 1), axis=0)
    return int(headers[0][2]), edges[edges[:, 0] != edges[:, 1]]

"""Maximum cut: split the vertices in two, so that the edges between the sides weigh the most.

The file is in the Gset format. Its first line starts with the numbers of vertices and of edges.
Each later line is an edge: two vertices, counting from 1, and a weight, which may be negative.
"""

import numpy as np

from metaro import InputError, read_text
from metaro.modelling import Model


def load(path):
    vertices, one, other, weight = read(path)
    model = Model()
    side = model.boolean("side", vertices)
    model.maximise(weight @ (side[one] != side[other]), name="cut")
    return model


def read(path):
    header, *lines = read_text(path).strip().splitlines()
    vertices, edges = map(int, header.split()[:2])
    numbers = np.array(" ".join(lines).split(), dtype=float)
    if len(numbers) != 3 * edges:
        raise InputError(f"{path} announces {edges} edges, but holds {len(numbers) // 3}.")
    one, other, weight = numbers.reshape(edges, 3).T
    return vertices, one.astype(int) - 1, other.astype(int) - 1, weight

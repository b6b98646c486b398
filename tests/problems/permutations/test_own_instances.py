"""Instances in the libraries' formats, from file to optimum, against brute force."""

import itertools
import math

import numpy as np
import pytest

import metaro

pytestmark = [pytest.mark.usefixtures("interpreted"), pytest.mark.filterwarnings("error")]


def pseudo_euclidean(one, other):
    exact = math.dist(one, other) / math.sqrt(10)
    nearest = int(exact + 0.5)
    return nearest + 1 if nearest < exact else nearest


def geographical(one, other):
    def radians(angle):
        return 3.141592 * (int(angle) + 5 * (angle - int(angle)) / 3) / 180

    (north, east), (other_north, other_east) = map(radians, one), map(radians, other)
    q1, q2, q3 = map(math.cos, (east - other_east, north - other_north, north + other_north))
    return int(6378.388 * math.acos(((1 + q1) * q2 - (1 - q1) * q3) / 2) + 1)


# As TSPLIB defines them (Reinelt, 1991).
METRICS = {
    "EUC_2D": lambda one, other: int(math.dist(one, other) + 0.5),
    "CEIL_2D": lambda one, other: math.ceil(math.dist(one, other)),
    "ATT": pseudo_euclidean,
    "GEO": geographical,
}
# Whether a format lists the entry in row i and column j.
FORMATS = {
    "FULL_MATRIX": lambda i, j: True,
    "UPPER_ROW": lambda i, j: j > i,
    "LOWER_DIAG_ROW": lambda i, j: j <= i,
}


def tsplib(kind, size):
    """The text of a file, and its distances. Each coordinate can be read as degrees and minutes."""
    generator, cities = np.random.default_rng(size), range(size)
    degrees = (
        generator.integers((80, 180), size=(size, 2)) + generator.integers(60, size=(size, 2)) / 100
    )
    points = (degrees * generator.choice((-1, 1), (size, 2))).round(2).tolist()
    between = METRICS.get(kind, METRICS["EUC_2D"])
    matrix = [[between(a, b) if a is not b else 0 for b in points] for a in points]
    if kind in METRICS:
        lines = [f"EDGE_WEIGHT_TYPE: {kind}", "NODE_COORD_SECTION"]
        lines += [f"{city} {x} {y}" for city, (x, y) in enumerate(points, start=1)]
    else:
        lines = ["EDGE_WEIGHT_TYPE: EXPLICIT", f"EDGE_WEIGHT_FORMAT: {kind}", "EDGE_WEIGHT_SECTION"]
        lines += [
            " ".join(str(matrix[i][j]) for j in cities if FORMATS[kind](i, j)) for i in cities
        ]
    return "\n".join(["TYPE: TSP", f"DIMENSION: {size}", *lines, "EOF"]), matrix


def from_one(permutation):
    return " ".join(str(number + 1) for number in permutation)


@pytest.mark.parametrize("metric", METRICS)
def test_every_distance_is_that_of_the_formula(saved, metric):
    # With fewer cities, the last digits of GEO's constants would decide no rounding.
    text, matrix = tsplib(metric, 100)
    first, second = np.triu_indices(100, 1)
    found = metaro.load("tsp", saved(text)).distance(first, second)
    assert found.tolist() == np.array(matrix)[first, second].tolist()


@pytest.mark.parametrize("kind", [*METRICS, *FORMATS])
def test_the_shortest_tour_is_read_and_is_found_from_the_longest(saved, kind):
    text, matrix = tsplib(kind, 8)

    def length(tour):
        return sum(matrix[a][b] for a, b in itertools.pairwise((*tour, 0)))

    best, *_, worst = sorted(
        ((0, *rest) for rest in itertools.permutations(range(1, 8))), key=length
    )
    problem = metaro.load("tsp", saved(text))
    tour = problem.read_solution(saved(f"TYPE: TOUR\nTOUR_SECTION\n{from_one(best)}\n-1\nEOF"))
    result = metaro.solve(problem, start=np.array(worst), seed=1, stop=metaro.Iterations(100))
    assert problem.objective(tour) == result.objective == length(best)


@pytest.mark.parametrize("symmetric", [True, False])
def test_the_cheapest_assignment_is_read_and_is_found_from_the_dearest(saved, symmetric):
    matrices = np.random.default_rng(1).integers(10, size=(2, 7, 7))
    if symmetric:
        matrices = np.triu(matrices, 1) + np.triu(matrices, 1).transpose(0, 2, 1)
    flows, distances = matrices

    def cost(places):
        return (flows * distances[np.ix_(places, places)]).sum()

    best, *_, worst = sorted(itertools.permutations(range(7)), key=cost)
    rows = (" ".join(map(str, row)) for row in (*flows, *distances))
    problem = metaro.load("qap", saved("\n".join(["7", *rows])))
    assignment = problem.read_solution(saved(f"7 {cost(best)}\n{from_one(best)}"))
    result = metaro.solve(problem, "ts", start=np.array(worst), seed=1, stop=metaro.Iterations(200))
    assert problem.objective(assignment) == result.objective == cost(best)

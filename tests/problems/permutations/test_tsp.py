import itertools
import math
import pickle
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import metaro
from metaro import InputError, Iterations, Random
from metaro.testing import check
from metaro_problems.tsp import TravellingSalesman
from metaro_problems.tsp._moves import Turn

# One worker, so that the search is compiled once.
pytestmark = pytest.mark.xdist_group("tsp")


def scattered(cities, seed=0, metric="EUC_2D", span=1000):
    points = np.random.default_rng(seed).integers(span, size=(cities, 2))
    return TravellingSalesman.from_coordinates(points, metric=metric)


def tabled(cities, seed):
    """Far from any geometry: some distances are even negative."""
    half = np.random.default_rng(seed).integers(-5, 50, (cities, cities))
    return TravellingSalesman.from_matrix(half + half.T)


def one_way(cities, seed, most=50):
    """With a small `most`, many cities are alike in their ways out, or in, or both."""
    generator = np.random.default_rng(seed)
    spot = generator.integers(most, size=cities)
    return TravellingSalesman.from_matrix(
        generator.integers(most, size=(most, most))[spot][:, spot]
    )


def shortest(problem):
    rests = itertools.permutations(range(1, len(problem.representation)))
    return min(problem.objective(np.array([0, *rest])) for rest in rests)


SIZES, SEEDS = st.integers(1, 30), st.integers(0, 99)
METRICS = st.sampled_from(["euclidean", "EUC_2D", "CEIL_2D", "ATT", "GEO"])
INSTANCES = st.builds(scattered, SIZES, SEEDS, METRICS, st.sampled_from([80, 3])) | st.builds(
    tabled, SIZES, SEEDS
)


@pytest.mark.parametrize("name", ["2-opt", "or-opt", "lin-kernighan", "double-bridge"])
def test_moves_agree_with_the_full_evaluation(name):
    check(INSTANCES, name, compiled=False, examples=12)


@pytest.mark.parametrize("name", ["2-opt", "or-opt", "lin-kernighan", "double-bridge", Turn()])
def test_moves_agree_with_the_full_evaluation_where_the_direction_matters(name):
    check(
        st.builds(one_way, SIZES, SEEDS, st.sampled_from([50, 4])),
        name,
        compiled=False,
        examples=12,
    )


@pytest.mark.parametrize("make", [tabled, one_way])
@pytest.mark.parametrize("cities", range(1, 8))
def test_auto_finds_the_shortest_of_all_tours(make, cities):
    problem = make(cities, seed=cities)
    result = metaro.solve(problem, seed=1, stop=Iterations(300), compiled=False)
    assert (result.objective, result.status) == (shortest(problem), "feasible")


@pytest.mark.parametrize("solver", ["sa", "ts", "descent", "ils", "vns", "late-acceptance"])
@pytest.mark.parametrize("name", ["2-opt", "or-opt", "lin-kernighan"])
def test_any_strategy_shortens_a_tour_with_any_move(solver, name):
    problem, start = scattered(9), np.arange(9)
    spec, stop = f"{solver}:neighbourhood={name}", metaro.Evaluations(150) | Iterations(200)
    result = metaro.solve(problem, spec, start=start, seed=1, stop=stop, compiled=False)
    assert result.objective < problem.objective(start)


def test_auto_ends_by_itself_on_the_known_optimum_of_a_grid():
    points = np.random.default_rng(0).permutation(list(itertools.product(range(14), repeat=2)))
    result = metaro.solve(TravellingSalesman.from_coordinates(10 * points, metric="EUC_2D"), seed=1)
    assert result.objective == 10 * len(points)


def test_compiled_and_interpreted_runs_take_the_same_path():
    one, other = (
        metaro.solve(scattered(60), seed=3, stop=Iterations(500), compiled=compiled)
        for compiled in (True, False)
    )
    assert one.solution.tolist() == other.solution.tolist()
    assert one.evaluations == other.evaluations


@pytest.mark.parametrize(
    ("name", "optimum"), [("berlin52", 7542), ("kroA100", 21282), ("att48", 10628)]
)
def test_auto_reaches_published_optima(data, name, optimum):
    problem = metaro.load("tsp", data / "tsplib" / f"{name}.tsp")
    assert metaro.solve(problem, seed=1, stop=Iterations(20_000)).objective == optimum


@pytest.mark.parametrize(
    ("name", "optimum"), [("br17", 39), ("ftv33", 1286), ("kro124p", 36230), ("ftv170", 2755)]
)
def test_auto_reaches_published_asymmetric_optima(data, name, optimum):
    problem = metaro.load("tsp", data / "tsplib" / f"{name}.atsp")
    stop = Iterations(500_000) | metaro.Target(optimum)
    assert metaro.solve(problem, seed=1, stop=stop).objective == optimum


def test_a_pickle_from_before_cities_had_names_is_the_same_instance():
    stored = pickle.loads((Path(__file__).parents[2] / "fixtures" / "tour-1.pickle").read_bytes())
    again = pickle.loads(pickle.dumps(stored))
    assert (again.design, again.objective) == ([1, 2, 3, 4], 14)
    assert again.problem.fingerprint() == "74d0145e285ad590d536a14bd0734b3e"


def test_names_survive_a_pickle_and_tell_instances_apart():
    one, other = (
        TravellingSalesman.from_matrix(np.ones((2, 2)), names=[*it]) for it in ("AB", "BA")
    )
    assert pickle.loads(pickle.dumps(one)).describe(np.array([1, 0])) == ["B", "A"]
    assert one.fingerprint() != other.fingerprint()


def test_a_large_instance_gets_a_good_start_without_a_matrix():
    cities = 20_000
    problem = scattered(cities, span=10**6)
    metaro.solve(scattered(9), stop=Iterations(0))  # so that compiling is not traced
    tracemalloc.start()
    try:
        tour = problem.construct(Random(1))
        assert tracemalloc.get_traced_memory()[1] < cities**2 / 4
    finally:
        tracemalloc.stop()
    assert sorted(tour) == list(range(cities))
    # The shortest tour through n random points of an area A is near 0.7124 sqrt(n A).
    assert problem.objective(tour) < 1.25 * 0.7124 * math.sqrt(cities) * 10**6


def test_cities_at_one_spot_are_not_their_own_neighbours():
    problem = scattered(1500, span=4)
    assert (problem.neighbours != np.arange(1500)[:, None]).all()
    assert sorted(problem.construct(Random(1))) == list(range(1500))


def test_many_cities_at_each_spot_do_not_hide_the_shortest_tour():
    spots = list(itertools.product(range(0, 80, 10), repeat=2))
    points = np.random.default_rng(0).permutation(spots * 12)
    problem = TravellingSalesman.from_coordinates(points, metric="EUC_2D")
    assert metaro.solve(problem, seed=1, stop=Iterations(20_000)).objective == 10 * len(spots)


def test_neighbour_lists_lead_out_of_a_cluster():
    line = [(x, 0) for x in (*range(20), *range(1000, 1020))]
    assert 20 in TravellingSalesman.from_coordinates(line).neighbours[19]


def test_a_tour_is_shown_from_one_with_its_legs():
    problem = TravellingSalesman.from_coordinates([(0, 0), (3, 0), (3, 4)])
    tour = problem.parse([2, 3, 1])
    assert (tour.tolist(), problem.describe(tour)) == ([1, 2, 0], [2, 3, 1])
    assert list(problem.table(tour).rows) == [(1, 2, 4), (2, 3, 5), (3, 1, 3)]


def test_the_fingerprint_follows_the_data_alone():
    problem = scattered(9)
    before = problem.fingerprint()
    assert problem.neighbours.shape == (9, 8)
    assert before == problem.fingerprint() == pickle.loads(pickle.dumps(problem)).fingerprint()
    assert before != scattered(9, metric="CEIL_2D").fingerprint()


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: TravellingSalesman([[0, 1], [1, 0]]), "from_coordinates or from_matrix"),
        (lambda: TravellingSalesman.from_coordinates([]), "one or more rows"),
        (lambda: TravellingSalesman.from_coordinates([[0, 1], [2]]), "all of one length"),
        (lambda: TravellingSalesman.from_coordinates([[0, 1, 2]]), "two numbers a city, not 3"),
        (lambda: TravellingSalesman.from_coordinates([[0, None]]), r"coordinates\[0\]\[1\] is nan"),
        (lambda: TravellingSalesman.from_coordinates([[0, 1]], metric="MAN_2D"), "not 'MAN_2D'"),
        (lambda: TravellingSalesman.from_matrix([[0, 1]]), "square matrix, not 1 by 2"),
        (lambda: TravellingSalesman.from_matrix([[0]], names=["A", "B"]), "2 names for 1 cities"),
        (
            lambda: TravellingSalesman.from_coordinates([[91, 0]], metric="great-circle"),
            "latitude 91",
        ),
        (lambda: TravellingSalesman.read([[0, 1]]), "from_coordinates and from_matrix"),
    ],
)
def test_wrong_arrays_are_refused(make, message):
    with pytest.raises(InputError, match=message):
        make()

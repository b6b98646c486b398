"""What plots and reports draw of tours, routes and schedules."""

import math

import numpy as np
import pytest

import metaro
from metaro._results.render.pictures import scaled
from metaro.modelling import Distances, Model
from metaro_problems.tsp import TravellingSalesman

POINTS = np.array([[0, 0], [4, 0], [4, 3], [-1, 2], [-2, -2]], float)


def drawn(problem, design):
    return metaro.evaluate(problem, design).plot().axes[0]


def texts(axes):
    return [text.get_text() for text in axes.texts if text.get_text()]


def apart(points):
    return np.linalg.norm(points[:, None] - points, axis=2)


def test_a_tour_is_a_closed_line_with_the_names(tmp_path):
    problem = TravellingSalesman.from_coordinates(POINTS[:3], names=["A", "<b>", "$C$"])
    axes = drawn(problem, ["$C$", "A", "<b>"])
    assert axes.lines[0].get_xydata().tolist() == POINTS[[2, 0, 1, 2]].tolist()
    assert (texts(axes), axes.get_aspect()) == (["A", "<b>", "$C$"], 1)
    metaro.evaluate(problem, np.arange(3)).save(tmp_path / "tour.html")
    assert "&lt;b&gt;</text>" in (tmp_path / "tour.html").read_text(encoding="utf-8")


def test_a_map_has_north_up_and_is_not_torn_at_the_date_line():
    problem = TravellingSalesman.from_coordinates([(50, 179), (70, -179)], metric="great-circle")
    axes = drawn(problem, [1, 2])
    assert axes.lines[0].get_xydata()[:2] == pytest.approx(np.array([[179, 50], [181, 70]]))
    assert axes.get_aspect() == pytest.approx(1 / math.cos(math.radians(60)))


@pytest.mark.parametrize("count", [1, 2, 5, 310])
def test_scaling_finds_points_that_are_as_far_apart_as_the_table_says(count):
    table = apart(np.random.default_rng(0).random((count, 2)))
    assert apart(scaled(table)) == pytest.approx(table, abs=1e-6)


def test_a_table_is_drawn_as_no_map_and_a_missing_way_does_not_set_its_scale():
    table = apart(POINTS)
    table[0, 1] = table[1, 0] = 1e9
    axes = drawn(TravellingSalesman.from_matrix(table), [1, 2, 3, 4, 5])
    assert "not a map" in axes.get_xlabel()
    assert apart(axes.lines[0].get_xydata()).max() < 20


def test_routes_are_drawn_with_their_depot_and_what_is_left_out():
    model = Model()
    routes = model.lists("routes", list("abcd"), lists=["van", "spare", "bike"], optional=True)
    model.minimise(routes.arcs(Distances(POINTS), depot=0).sum())
    axes = drawn(model, {"routes": [["b", "a"], [], ["d"]]})
    rows = [0, 2, 1, 0], [0, 4, 0], [0], [3]
    assert [line.get_xydata().tolist() for line in axes.lines] == [POINTS[r].tolist() for r in rows]
    keys = [text.get_text() for text in axes.get_legend().texts]
    assert (keys, texts(axes)) == (["van", "bike", "depot", "left out"], list("abcd"))
    assert axes.lines[0].get_color() != axes.lines[1].get_color()


@pytest.mark.parametrize(
    ("machine", "order", "bars"),
    [
        (None, [1, 0], [(0, 0, 4), (1, 4, 5), (0, 4, 6), (1, 6, 9)]),
        ([[0, 1], [1, 0]], [1, 0, 0, 1], [(1, 0, 4), (0, 0, 2), (1, 4, 7), (0, 4, 5)]),
    ],
)
def test_a_schedule_has_a_bar_for_each_task_on_its_machine(machine, order, bars):
    model = Model()
    jobs = model.order("order", 2, repeats=len(order) // 2)
    model.minimise(jobs.makespan([[2, 3], [4, 1]], machine))
    boxes = [
        path.get_extents() for path in drawn(model, {"order": order}).collections[0].get_paths()
    ]
    assert [(round(box.y0 + 0.4), box.x0, box.x1) for box in boxes] == bars

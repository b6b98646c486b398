"""A user's stop rule that says what share of it is used."""

import attrs
import pytest

import metaro
from metaro import Chain, Iterations, Portfolio, Repeat, Target
from tests.engine.core.test_termination import march, run
from tests.engine.core.toys import Script

pytestmark = pytest.mark.usefixtures("interpreted")


@attrs.frozen
class Steps(metaro.Termination):
    """Like `Iterations`, but the engine cannot know that."""

    most: int

    def reached(self, progress):
        return progress.iterations >= self.most

    def fraction_used(self, progress):
        return progress.iterations / self.most


def spin(run):
    while not run.should_stop():
        run.count(iterations=1)


@pytest.mark.parametrize(
    ("stop", "limit"),
    [
        (Steps(300), 300),
        (Steps(300) | Target(-1), 300),
        (Steps(300) | Iterations(900), 300),
        (Iterations(300) | Steps(900), 300),
        (Steps(100) & Iterations(300), 300),
        (Iterations(100) & Steps(300), 300),
    ],
)
def test_a_schedule_follows_the_rule_to_its_end(stop, limit):
    assert march(stop, float) == pytest.approx([done / limit for done in range(limit)], abs=0.02)


def test_a_schedule_does_not_start_again_in_a_long_run():
    seen = []

    class Watch(metaro.Acceptance):
        def accept(self, change, search):
            seen.append(search.progress)
            return False

    run(Steps(5000), metaro.LocalSearch(Watch()))
    assert seen == sorted(seen)
    assert seen[-1] > 0.99


@pytest.mark.parametrize(
    ("solver", "iterations"),
    [
        (Chain(Script(spin), Script(spin), shares=(1, 3)), [64, 192]),
        (Chain(Script(spin), Chain(Script(spin), Script(spin))), [128, 64, 64]),
        (Chain(Script(spin, stop=Iterations(6)), Script(spin)), [6, 250]),
        (Repeat(Script(spin), times=4), [64] * 4),
        (Repeat(Script(spin)), [26] * 9 + [22]),
        (Portfolio(Script(spin), Script(spin), workers=1), [128, 128]),
    ],
)
@pytest.mark.parametrize("stop", [Steps(256), Steps(256) | Target(-1)])
def test_stages_divide_the_rule(stop, solver, iterations):
    assert [stage.iterations for stage in run(stop, solver).stages] == iterations


def test_each_stage_sees_its_own_share_run_from_0_to_1():
    seen = []

    def watch(run):
        while not run.should_stop():
            seen.append(run.fraction_used)
            run.count(iterations=1)

    run(Steps(8), Chain(Script(watch), Script(watch)))
    assert seen == [0, 0.25, 0.5, 0.75] * 2


def test_observers_are_told_the_share_of_the_whole_run():
    seen = []

    class Watch(metaro.Observer):
        def improved(self, progress, solution):
            seen.append((progress.fraction, progress.iterations / 400))

    metaro.solve(run(Iterations(0)).problem, "sa,sa", seed=1, stop=Steps(400), observers=[Watch()])
    assert [told for told, _ in seen] == [used for _, used in seen] != [0]


def test_a_solver_within_another_has_its_share_of_the_rule():
    spent = []
    hybrid = Script(lambda run: spent.append(run.solve(Script(spin), share=0.25).iterations))
    run(Steps(256), hybrid)
    assert spent == [64]


@pytest.mark.parametrize("wrong", ["half", float("nan")])
def test_a_share_that_is_no_number_is_named(wrong):
    class Vague(Steps):
        def fraction_used(self, progress):
            return wrong

    with pytest.raises(metaro.PluginError, match=r"Vague\.fraction_used gave .* from 0 to 1"):
        run(Vague(5))

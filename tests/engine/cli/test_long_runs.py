"""Signals to real processes, and checkpoints."""

import json
import signal
import time
from pathlib import Path

import pytest

import metaro
from tests.engine.cli import toy
from tests.engine.cli.conftest import ended


def saved(name):
    return json.loads(Path(name).read_text())["objective"]


def wait_for(condition, process):
    deadline = time.monotonic() + 120
    while not condition():
        assert process.poll() is None, process.stderr.read()
        assert time.monotonic() < deadline
        time.sleep(0.005)


@pytest.mark.parametrize(
    ("number", "flags"),
    [(signal.SIGINT, "--output best.html"), (signal.SIGTERM, "--workers 2")],
)
def test_a_signal_ends_a_search_with_the_best_so_far_printed_and_saved(spawn, number, flags):
    process = spawn(
        "solve ropcc parts.csv --budget 10 --solver sa --time-limit 600 --json "
        f"--checkpoint run.json --output best.json --output best.csv {flags}"
    )
    wait_for(Path("run.json").exists, process)
    process.send_signal(number)
    process.send_signal(number)  # as when both a terminal and a wrapper pass it on
    ran = ended(process)
    assert (ran.status, ran.err, ran.json["interrupted"]) == (130, "metaro: interrupted.\n", True)
    assert ran.json["objective"] == saved("best.json") == saved("run.json")
    assert len(Path("best.csv").read_text().splitlines()) == 3
    assert Path("best.html").exists() == ("html" in flags)


def test_ctrl_c_is_heard_while_compiling(spawn):
    line = "solve ropcc parts.csv --budget 10 --solver sa --json --output best.json"
    process = spawn(line, METARO_COMPILE="1")
    assert "compiling" in process.stderr.readline()
    process.send_signal(signal.SIGINT)
    ran = ended(process)
    assert (ran.status, ran.json["status"]) == (130, "feasible")
    assert saved("best.json") == ran.json["objective"]
    assert not list(Path("cache").glob("*.kernel"))


def test_a_plugin_cannot_swallow_an_interrupt(spawn):
    process = spawn("solve ladder 2 --solver offer,deaf --json")
    assert process.stderr.readline() == "silent\n"
    process.send_signal(signal.SIGHUP if signal.getsignal(signal.SIGHUP) == 0 else signal.SIGINT)
    ran = ended(process)
    assert (ran.status, ran.json["objective"]) == (130, 10)


def test_an_interrupt_before_any_solution_leaves_earlier_files_alone(spawn):
    Path("best.json").write_text("yesterday")
    process = spawn("solve ladder 2 --solver silent --json --output best.json")
    assert process.stderr.readline() == "silent\n"
    process.send_signal(signal.SIGINT)
    ran = ended(process)
    assert (ran.status, ran.json["status"]) == (130, "unknown")
    assert Path("best.json").read_text() == "yesterday"


def test_after_a_kill_the_checkpoint_is_whole_and_the_next_run_no_worse(spawn, cli):
    Path("best.json").write_text("yesterday")
    process = spawn("solve ladder 5000 --solver climb --checkpoint run.json --output best.json")
    seen = [0]

    def saved_thrice():
        if Path("run.json").exists() and (objective := saved("run.json")) != seen[-1]:
            seen.append(objective)
        return len(seen) > 3

    wait_for(saved_thrice, process)
    process.kill()
    assert ended(process).status == -signal.SIGKILL
    assert seen == sorted(seen)
    assert Path("best.json").read_text() == "yesterday"
    again = cli("solve ladder 5000 --solver offer:digit=0 --checkpoint run.json --json")
    resumed = again.json
    assert "going on from run.json" in again.err
    assert resumed["objective"] == sum(resumed["solution"]) == saved("run.json") >= seen[-1]


def test_the_last_gain_is_saved_though_the_solver_then_goes_silent(spawn):
    process = spawn("solve ladder 2 --solver offer,offer:digit=8,silent --checkpoint run.json")
    wait_for(lambda: Path("run.json").exists() and saved("run.json") == 16, process)
    process.kill()
    assert ended(process).status == -signal.SIGKILL


@pytest.mark.parametrize(("start", "best"), [([1, 1], 10), ([9, 9], 18)])
def test_the_better_of_start_and_checkpoint_wins(start, best):
    Path("run.json").touch()
    metaro.solve(toy.Ladder(2), toy.Offer(), checkpoint="run.json")
    result = metaro.solve(toy.Ladder(2), toy.Offer(digit=0), start=start, checkpoint="run.json")
    assert result.objective == saved("run.json") == best


def test_a_run_does_not_replace_the_better_checkpoint_of_another():
    class Overtaken(toy.Offer):
        def search(self, run):
            metaro.solve(run.problem, toy.Offer(digit=9), checkpoint="run.json")
            super().search(run)

    assert metaro.solve(toy.Ladder(2), Overtaken(), checkpoint="run.json").objective == 10
    assert saved("run.json") == 18


def test_a_checkpoint_that_can_no_longer_be_written_costs_only_a_warning():
    class Unlucky(toy.Offer):
        def search(self, run):
            Path("gone").rmdir()
            super().search(run)

    Path("gone").mkdir()
    with pytest.warns(UserWarning, match="checkpoint was not saved"):
        assert metaro.solve(toy.Ladder(2), Unlucky(), checkpoint="gone/run.json").objective == 10


def test_a_failure_leaves_the_earlier_stage_in_the_checkpoint():
    with pytest.raises(metaro.PluginError) as failure:
        metaro.solve(toy.Ladder(2), toy.Offer() >> toy.Boom(), checkpoint="run.json")
    assert failure.value.result.objective == saved("run.json") == 10


def assert_rescued(process):
    ran = ended(process)
    assert (ran.status, ran.json["interrupted"], ran.json["objective"]) == (130, True, 10)
    assert "endless loop" in ran.json["notes"][0]
    assert saved("best.json") == 10


def test_a_signal_ends_an_endless_compiled_loop_and_saves_what_was_handed_over(spawn):
    line = "solve ladder 2 --solver offer,spinning --json --output best.json"
    process, flag = spawn(line, METARO_COMPILE="1"), Path("flag")
    wait_for(lambda: flag.exists() and flag.read_bytes() == b"\1", process)
    process.send_signal(signal.SIGTERM)
    assert_rescued(process)


def test_a_second_ctrl_c_ends_a_solver_that_swallows_every_one(spawn):
    process = spawn("solve ladder 2 --solver offer,stubborn --json --output best.json")
    for _ in range(2):
        assert process.stderr.readline() == "stuck\n"
        process.send_signal(signal.SIGINT)
    assert_rescued(process)

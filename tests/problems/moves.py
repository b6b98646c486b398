"""Makes moves one at a time as a search does, for tests of where they lead."""

import numpy as np

import metaro


def bound(problem, name):
    return metaro.neighbourhoods(problem)[name].bind(problem)


def state_at(problem, solution):
    state = problem.new_state(np.array(solution))
    state.refresh(problem)
    return state


def listed(problem, source, solution):
    state = state_at(problem, solution)
    moves = (source.move(problem, state, index) for index in range(source.size(problem, state)))
    return [move for move in moves if move is not None]


def sampled(problem, source, solution, draws):
    state, rng = state_at(problem, solution), metaro.Random(1)
    moves = (source.sample(problem, state, rng) for _ in range(draws))
    return [move for move in moves if move is not None]


def after(problem, source, solution, move):
    state = state_at(problem, solution)
    source.apply(problem, state, move)
    return tuple(state.solution.tolist())


def attributes(problem, source, solution, move):
    """What the move adds and what it drops, in the terms of a tabu list."""
    state = state_at(problem, solution)
    return set(source.added(problem, state, move)), set(source.dropped(problem, state, move))

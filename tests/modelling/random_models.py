"""Small random models, from all the operators and kinds of variable.

Each is drawn as the source text of a user's program, so a failure prints a model that can be run.
Every expression has three elements.
"""

import itertools
import math
import re
from typing import NamedTuple

import numpy as np
from hypothesis import reject
from hypothesis import strategies as st

import metaro
from metaro import modelling

# For each variable: its ways to be declared, its number of solutions, and its leaves by type.
VARIABLES = {
    "b": (["boolean('b', 3)"], 8, {"truth": ["b"], "key": ["1 * b"]}),
    "c": (["choice('c', 3, options=3)", "choice('c', 3, options=[2, 3, 3])"], 27, {"key": ["c"]}),
    "d": (["choice('d', 2, options=[3, 2])"], 6, {"key": ["d[[0, 1, 0]]"]}),
    "n": (["integer('n', 3, least=[-1, 0, 2], most=[1, 2, 3])"], 18, {"whole": ["n"]}),
    "k": (["integer('k', 2, least=[1, -2], most=[2, 1])"], 8, {"whole": ["k[[1, 0, 1]]"]}),
    "w": (["integer('w', least=-6, most=27)"], 34, {"whole": ["w * [1, -1, 2]", "w - {ints}"]}),
    "s": (["real('s', 2, least=-0.5, most=0.25, step=0.25)"], 16, {"number": ["s[[0, 1, 1]]"]}),
    "t": (["real('t', least=-1, most=2.3, step=0.1)"], 34, {"number": ["t * [1, 2, -1]"]}),
}
WIDE = {
    "r": (["real('r', 3, least=[0, -2, 1], most=[4, 3, 2.5])"], 1, {"number": ["r"]}),
    "v": (["integer('v', 3, least=-40, most=20)"], 1, {"whole": ["v"]}),
    "u": (["integer('u', most=10**6)"], 1, {"whole": ["u - {ints}"]}),
}

# A key is 0, 1 or 2. Each type may stand for the next: truth and key for whole, whole for number.
LINEAR = {
    "truth": """
        {whole} {relation} {ints}; {whole} {relation} {whole}; {number} {relation} {decimals}
        {number} {relation} {number}; {key} != np.roll({key}, 1); {key} == {key}
        {truth} & {truth}; {truth} | {truth}; {truth} ^ {truth}; ~{truth}
        np.where({truth}, {truth}, {truth}); np.roll({truth}, 1); np.isin({whole}, [0, 2])
        np.stack([{truth}, {truth}]).all(0); np.tile({truth}, 3)[::-1].reshape(3, 3).any(0)
        np.stack([{truth}.any(), {truth}.all(), all_different({whole})])
        runs({truth}, least=2); runs({truth}, most=1, open_ends=True)
        data({square} > 0)[{key}, {key}]
    """,
    "key": """
        {whole} % 3; np.roll({key}, 1); np.where({truth}, {key}, {key}); np.clip({whole}, 0, 2)
        2 - {key}
    """,
    "whole": """
        {whole} + {whole}; {whole} - {whole}; {whole} * {ints}; {whole} * {whole}; abs({whole})
        np.maximum({whole}, {whole}); np.minimum({whole}, {ints}); {square} @ {whole}
        np.where({truth}, {whole}, {whole}); np.cumsum({whole})
        np.stack([{whole}.sum(), {whole}.max(), {whole}.min()])
        np.concatenate([{whole}, {whole}, {whole}]).max() + {ints}; {key}.prod() + {ints}
        np.floor({number}); np.ceil({number}); {whole} // 2; np.sign({number}); {whole} ** 2
        count_by({key}, groups=3); sum_by({key}, {ints}, groups=3); sum_by({key}, {whole}, groups=3)
        count_by({whole}, groups=3); distinct({whole}) * {ints}; data({ints})[{key}]
        data({square})[{key}, {key}]; data({square})[np.arange(3), {key}]; {whole}[{key}]
        windows(np.pad({whole}, 1), 3).max(-1); np.tile({truth}, 3).prod() + {ints}
    """,
    "number": """
        {number} + {number}; {number} - {decimals}; {number} * {decimals}; {number} / 3; -{number}
        {number} * {truth}; {number} * {key}; abs({number}); np.maximum({number}, {number})
        np.minimum({number}, {decimals}); np.where({truth}, {number}, {number})
        {number}.mean() * {ints}; {number}.max() - {number}; {decimals} @ {number} + {ints}
        data({decimals})[{key}]; sum_by({key}, {decimals}, groups=3); {number}[{key}]
        np.exp({key}); np.log({whole}); np.sqrt({whole}); 6 / {whole}; 0.5 ** {key}
    """,
}
CURVED = {
    "whole": "apply(spread, windows(np.pad({whole}, 1), 3)) // 1; {whole} // {whole}",
    "number": """
        np.exp(np.minimum({number}, 3)); np.log({number}); {number} / {number}; {number} * {number}
        abs({number}) ** 1.5; {number}.prod() + {ints}; data({decimals})[{whole}]
        apply(spread, np.stack([{number}, {number}], -1))
    """,
}
STATEMENTS = """
    m.require({truth}[{place}], 'NAME'); m.require({truth}.any(), 'NAME')
    m.require({truth}, 'NAME')
    m.require({whole}.sum() {relation} {place}, 'NAME'); m.require({truth} | {truth}, 'NAME')
    m.prefer({truth}, 'NAME', weight=[1, 2, 5]); m.prefer({truth}.any(), 'NAME', weight=1.5)
    m.require(data([0.5, 0.9, 0.7])[{key}].prod() {relation} 0.315, 'NAME')
"""
OBJECTIVES = """
    m.minimise({ints} @ {whole}); m.maximise({ints} @ {whole}); m.minimise({number}.sum())
    m.maximise({decimals} @ {number}); m.minimise({number}.max()); m.maximise({number}[{place}])
    m.maximise(data([0.5, 0.99, 0.7])[{key}].prod())
"""
NARROWER = {"whole": ["truth", "key"], "number": ["whole"]}


def _triples(values):
    return st.lists(st.sampled_from(values), min_size=3, max_size=3)


INTS = _triples([1, 0, 2, -1, 3, -4, 7])
DATA = {
    "ints": INTS.map("np.array({})".format),
    "decimals": _triples([0.5, 0.1, -0.3, 1.0, 2.25, -1.5, 0.0]).map("np.array({})".format),
    "square": st.lists(INTS, min_size=3, max_size=3).map("np.array({})".format),
    "relation": st.sampled_from(["<=", ">=", "==", "!=", "<", ">"]),
    "place": st.sampled_from("012"),
}


def spread(row):
    return row.max() - 0.5 * row.min()


def _forms(text):
    return re.split(r"; |\n\s*", text.strip()) if text else []


class Opening(NamedTuple):
    """The first lines of a model, their leaves by type, and a cost to add to the objective."""

    lines: list[str]
    leaves: dict[str, list[str]]
    solutions: int
    cost: str


@st.composite
def programs(
    draw, *, most_solutions=300, curved=False, applied=False, wide=False, first=None, opening=None
):
    """The lines of a model.

    `curved` adds the operators that have no linear form, `applied` a user's function, and `wide`
    variables with too many values to list, which `most_solutions` does not count. The `first`
    variable has one of these names.
    """
    kinds = VARIABLES | (WIDE if wide else {})
    lines, given, solutions, cost = opening or ([], {}, 1, None)
    lines, leaves = list(lines), {kind: list(given.get(kind, ())) for kind in LINEAR}
    names = [draw(st.sampled_from(list(first or kinds)))]
    names += draw(st.lists(st.sampled_from(list(kinds)), min_size=0, max_size=2))
    for name in dict.fromkeys(names):
        declarations, count, own = kinds[name]
        if solutions * count <= most_solutions:
            solutions *= count
            lines.append(f"{name} = m.{draw(st.sampled_from(declarations))}")
            for kind, texts in own.items():
                leaves[kind] += texts
            if name in "bc" and draw(st.integers(0, 3)) == 3:
                verb, value = draw(st.sampled_from(["pin", "forbid"])), draw(st.integers(0, 1))
                lines.append(f"m.{verb}({name}[1], {value})")
    operators = {
        kind: [
            form
            for form in _forms(text) + (_forms(CURVED.get(kind)) if curved else [])
            if applied or "apply" not in form
        ]
        for kind, text in LINEAR.items()
    }
    if opening:
        leaves["whole"] += [f"np.floor({one})" for one in given["number"]]
    leaves["whole"] += leaves["key"] + [f"1 * {one}" for one in leaves["truth"]]
    leaves["number"] += leaves["whole"]
    leaves["whole"] = leaves["whole"] or [f"np.floor({leaves['number'][0]} * 4)"]
    leaves["key"] = leaves["key"] or [f"({leaves['whole'][0]}) % 3"]
    leaves["truth"] += [f"({one}) {{relation}} {{ints}}" for one in leaves["number"]]

    def expression(kind, depth):
        if kind in DATA:
            return draw(DATA[kind])
        if not depth or not draw(st.integers(0, 3)):
            return f"({filled(draw(st.sampled_from(leaves[kind])), 0)})"
        if kind in NARROWER and draw(st.integers(0, 3)) == 3:
            return f"(1 * {expression(draw(st.sampled_from(NARROWER[kind])), depth)})"
        return f"({filled(draw(st.sampled_from(operators[kind])), depth - 1)})"

    def filled(form, depth):
        return re.sub(r"\{(\w+)\}", lambda found: expression(found[1], depth), form)

    for number in range(draw(st.integers(0, 3))):
        form = draw(st.sampled_from(_forms(STATEMENTS))).replace("NAME", f"rule {number}")
        lines.append(filled(form, draw(st.integers(1, 2))))
    lines.append(filled(draw(st.sampled_from(_forms(OBJECTIVES))), draw(st.integers(1, 3))))
    if cost:
        lines[-1] = f"{lines[-1][:-1]} {'+' if lines[-1].startswith('m.min') else '-'} ({cost}))"
    return "\n".join(lines)


def problem_of(program):
    """The problem that solvers are given."""
    model = modelling.Model()
    names = {name: getattr(modelling, name) for name in modelling.__all__}
    exec(
        program,
        {**names, "inf": math.inf, "np": np, "m": model, "data": model.data, "spread": spread},
    )
    return model._settled()


def drawn_problem(program):
    """As `problem_of`, but Hypothesis passes over a program that the model refuses."""
    try:
        return problem_of(program)
    except (metaro.InputError, metaro.UnsupportedError):
        reject()


def solutions_of(problem):
    def values(array):
        if array.kind == "list":
            return sorted(set(itertools.permutations(array.tokens.tolist())))
        return itertools.product(*map(range, array.least.flat, np.ravel(array.most + 1)))

    each = itertools.product(*map(values, problem.representation.arrays))
    return [np.array([*itertools.chain(*parts)]) for parts in each]


def brute_force(problem):
    """The best objective, or None if nothing is feasible."""
    feasible = [one for one in solutions_of(problem) if problem.violation(one) == 0]
    best = min if problem.sense == "min" else max
    return best(map(problem.objective, feasible), default=None)


def close(first, second):
    return math.isclose(first, second, rel_tol=1e-7, abs_tol=1e-7)

"""The block diagram, read back from its lines as an engineer would read it."""

import itertools
import math
import pickle

import attrs
import numpy as np
import pytest
from matplotlib.figure import Figure

import metaro
from metaro._interfaces.picture import Box, Group, Stack
from metaro._results.render import diagram, look
from metaro._results.render.diagram import lettering
from metaro._results.render.diagram.layout import PAGE, laid_out
from metaro_problems.reliability import RedundantSystem
from metaro_problems.reliability._rap._drawing import block_diagram
from tests.problems.rap.cases import BRIDGE, grid
from tests.problems.rap.structures import conducting, random_arrows, random_blocks, random_links
from tests.problems.rap.test_structure import system

SEEDS = 25


def picture(made, counts=None, weights=None, **more):
    count = len(made.catalogue.subsystems)
    counts = np.ones(count, int) if counts is None else counts
    weights = np.ones(count) if weights is None else weights
    network = made._measure.network
    return block_diagram(made.catalogue, counts, ["0.99"] * count, weights, network=network, **more)


def groups(part):
    if isinstance(part, Group):
        yield part
        for inner in part.parts:
            yield from groups(inner)


def within(point, outline, slack=1e-6):
    x, y, width, height, _ = outline
    return (
        x - slack <= point[0] <= x + width + slack and y - slack <= point[1] <= y + height + slack
    )


def is_on(point, wire):
    pairs = itertools.pairwise(wire)
    return any(math.dist(a, point) + math.dist(point, b) - math.dist(a, b) < 1e-7 for a, b in pairs)


def cards(sheet):
    return [one for one in sheet.outlines if one.look in ("card", "shared")]


def name_in(sheet, card):
    return " ".join(one.text for one in sheet.words if one.font == "name" and within(one, card))


def reading(sheet):
    """`works(up)`, from nothing but the places of wires, arrowheads, blocks and terminals."""
    blocks = cards(sheet)
    wires = [w for w in sheet.wires if not any(all(within(p, b) for p in w) for b in blocks)]
    ways = []  # from, to, and the block that must work
    for at, wire in enumerate(wires):
        heads = [way for tip, way in sheet.arrows if is_on(tip, wire)]
        onward = sum(np.dot(way, np.subtract(wire[-1], wire[0])) for way in heads)
        ways += [((at, 0), (at, -1), None)] * int(onward >= 0)
        ways += [((at, -1), (at, 0), None)] * int(onward <= 0)
        for end, (other, line) in itertools.product((0, -1), enumerate(wires)):
            if other != at and is_on(wire[end], line):
                side = min((0, -1), key=lambda side: math.dist(line[side], wire[end]))
                ways += [((at, end), (other, side), None), ((other, side), (at, end), None)]

    def touching(outline):
        ends = itertools.product(range(len(wires)), (0, -1))
        return [(at, end) for at, end in ends if within(wires[at][end], outline)]

    for block in blocks:
        one, other = touching(block)
        ways += [(*pair, name_in(sheet, block)) for pair in ((one, other), (other, one))]
    terminals = [touching(one)[0] for one in sheet.outlines if one.look == "terminal"]
    leads = {}
    for tail, head, block in ways:
        leads.setdefault(tail, []).append((head, block))

    def conducts(block, up):
        if block is None or block.isdigit():
            return block is None or int(block) - 1 in up
        return works(up, int(block.removeprefix("Detail ")))

    def works(up, detail=0):
        reached = [terminals[2 * detail]]
        seen = set(reached)
        for point in reached:
            for head, block in leads.get(point, ()):
                if head not in seen and conducts(block, up):
                    seen.add(head)
                    reached.append(head)
        return terminals[2 * detail + 1] in seen

    return works


def states(count):
    return [
        set(up) for size in range(count + 1) for up in itertools.combinations(range(count), size)
    ]


def assert_tidy(sheet):
    """No block overlaps another, no wire runs through one, and text stays where it belongs."""
    blocks = cards(sheet)
    for a, b in itertools.combinations(blocks, 2):
        apart = (max(a[at] - b[at] - b[at + 2], b[at] - a[at] - a[at + 2]) for at in (0, 1))
        assert max(apart) > 3
    for wire, block in itertools.product(sheet.wires, blocks):
        if not all(within(point, block) for point in wire):
            for (x, y), (u, v) in itertools.pairwise(wire):
                across = min(max(x, u), block.x + block.width) - max(min(x, u), block.x)
                down = min(max(y, v), block.y + block.height) - max(min(y, v), block.y)
                assert min(across, down) < 0 or max(across, down) < 1e-6
    for words in sheet.words:
        length = lettering.width(words.text, words.font)
        left = words.x - length / 2 * (words.align == "center")
        assert -3 <= left <= sheet.width + 3 - length
        for block in blocks:
            ends = [within((x, words.y), block) for x in (left, words.x, left + length)]
            assert all(ends) or not any(ends)


def assert_true(count, works, **structure):
    """Returns the kinds of group that were drawn, or none if some subsystem is idle."""
    try:
        made = system([0.9] * count, **structure)
    except metaro.InputError:
        return set()
    drawn = picture(made, np.arange(count) % 3 + 1)
    assert_tidy(sheet := laid_out(drawn))
    read = reading(sheet)
    assert [read(up) for up in states(count)] == [works(up) for up in states(count)]
    return {group.kind for group in groups(drawn.whole)}


@pytest.mark.parametrize("form", ["links", "one-way links", "arrows"])
def test_the_lines_of_any_diagram_of_edges_conduct_as_its_edges_do(form):
    seen = set()
    for seed in range(SEEDS):
        generator = np.random.default_rng(seed)
        if form == "arrows":
            lines = random_arrows(generator, 8)
        else:
            lines = random_links(generator, 8, one_way=0.5 * (form != "links"))
        seen |= assert_true(8, conducting(lines), edges=lines)
    assert {"series", "parallel", "mesh"} <= seen


def test_paths_are_drawn_as_a_diagram_that_has_them_or_else_one_by_one():
    seen = set()
    for seed in range(SEEDS):
        generator = np.random.default_rng(seed)
        works = conducting(random_links(generator, 8, one_way=0.4 * (seed % 2)))
        paths = [up for up in states(8) if works(up) and not any(works(up - {one}) for one in up)]
        seen |= assert_true(8, works, paths=[[one + 1 for one in path] for path in paths])
    assert {"bridge", "mesh"} <= seen
    paths = [{0, 1}, {1, 2}, {2, 3}]
    assert assert_true(4, lambda up: any(map(up.issuperset, paths)), paths=["1 2", "2 3", "3 4"])


def test_blocks_are_drawn_as_written_with_their_votes_and_shared_subsystems():
    def holds(part, up):
        if isinstance(part, Box):
            return int(part.name) - 1 in up
        k, _, size = part.gate.partition("/")
        assert int(size or len(part.parts)) == len(part.parts)
        needed = len(part.parts) if part.kind == "series" else int(k or 1)
        return sum(holds(inner, up) for inner in part.parts) >= needed

    for seed in range(SEEDS):
        text, works = random_blocks(np.random.default_rng(seed), 7)
        drawn = picture(system([0.9] * 7, blocks=text))
        assert all(holds(drawn.whole, up) == works(up) for up in states(7))
        assert_tidy(laid_out(drawn))
    sheet = laid_out(picture(system([0.9] * 4, blocks="vote(2, series(4, 1), series(4, 3), 2)")))
    looks = [(name_in(sheet, card), card.look == "shared") for card in cards(sheet)]
    assert looks == [("4", True), ("1", False), ("4", True), ("3", False), ("2", False)]
    assert "2/3" in [words.text for words in sheet.words]


def test_a_mesh_too_long_for_the_page_runs_down_it():
    lines = [[a, "<->", b, name] for a, b, name in grid(3, 8)]
    sheet = laid_out(picture(system([0.9] * len(lines), edges=lines)))
    assert sheet.width <= PAGE
    assert_tidy(sheet)
    read, works = reading(sheet), conducting(lines)
    ups = [set(np.flatnonzero(row < 0.65)) for row in np.random.default_rng(0).random((200, 37))]
    assert [read(up) for up in ups] == [works(up) for up in ups]
    assert 40 < sum(map(works, ups)) < 160


def test_a_long_series_wraps_in_the_order_in_which_it_was_written():
    names = list(range(50, 0, -1))
    made = system([0.9] * 50, edges=list(itertools.pairwise(["in", *names, "out"])))
    assert_tidy(sheet := laid_out(picture(pickle.loads(pickle.dumps(made)))))
    assert sheet.width <= PAGE
    assert [
        int(name_in(sheet, card)) for card in sorted(cards(sheet), key=lambda c: c[1::-1])
    ] == names
    read, everything = reading(sheet), set(range(50))
    assert read(everything)
    assert not any(read(everything - {one}) for one in everything)


def test_long_and_korean_names_stay_in_their_blocks_and_keep_their_ends():
    names = ["주 냉각수 순환 펌프와 그 전동기 조립체", "W" * 200 + "7", "$a$\x1b", "feed " * 9, "x"]
    assert_tidy(
        sheet := laid_out(
            picture(
                system(
                    [0.9] * 5,
                    subsystems=names,
                    paths=[[names[one - 1] for one in path] for path in BRIDGE],
                )
            )
        )
    )
    shown = [name_in(sheet, card) for card in cards(sheet)]
    assert {names[0], "$a$\\x1b"} < set(shown)
    assert any("…" in name and name.endswith("W7") for name in shown)


def test_units_are_drawn_singly_or_counted_and_spares_are_dashed():
    made = RedundantSystem.from_arrays([[0.8, 0.9]] * 3, [[1, 1]] * 3, blocks="parallel(1, 2, 3)")
    drawn = picture(made, [2, 1, 0, 12, 0, 0], arrangements=["cold standby", "", ""], k=[1, 1, 1])
    first, second, third = drawn.whole.parts
    assert first.stacks == [Stack("type 2", 1), Stack("type 1", 2, dashed=True)]
    assert (first.notes, second.notes, third.notes) == (
        ["cold standby", "0.99"],
        ["0.99"],
        ["left out"],
    )
    items = [words.text for words in laid_out(drawn).words if words.font == "item"]
    assert items == ["type 2", "type 1", "type 1", "type 2 \N{MULTIPLICATION SIGN} 12"]
    drawn = picture(made, [0, 4, 1, 0, 1, 0], arrangements=["3 of 4, cold standby", "", ""])
    assert drawn.whole.parts[0].stacks == [Stack("type 2", 3), Stack("type 2", 1, dashed=True)]


def test_an_assembly_is_framed_with_its_name():
    catalogue = attrs.evolve(system([0.9] * 4).catalogue, assemblies={"feed": (0, 1), "3": (2,)})
    for structure in {}, {"blocks": "parallel(feed, series(3, 4))"}, {"paths": ["feed 3", "4"]}:
        framed = [
            one
            for one in groups(picture(RedundantSystem(catalogue, **structure)).whole)
            if one.label
        ]
        assert [(one.label, [box.name for box in one.parts]) for one in framed] == [
            ("feed", ["1", "2"])
        ]


def test_of_a_thousand_subsystems_the_heaviest_are_drawn_and_the_rest_counted():
    drawn = picture(system([0.9] * 1000), weights=np.arange(1000) % 100 == 7)
    names = [box.name for box in drawn.whole.parts]
    assert {str(at) for at in range(8, 1000, 100)} < set(names)
    assert len(names) < 100
    assert sum(int(name.split()[0]) if " " in name else 1 for name in names) == 1000


def test_deep_nesting_goes_on_in_details_that_fit_the_page():
    text = "1"
    for at in range(2, 41):
        text = f"{'series' if at % 2 else 'parallel'}({at}, {text})"
    assert_tidy(sheet := laid_out(picture(system([0.9] * 40, blocks=text))))
    assert sheet.width <= PAGE
    names = [name_in(sheet, card) for card in cards(sheet)]
    assert sorted(int(name) for name in names if name.isdigit()) == list(range(1, 41))
    assert [words.text for words in sheet.words].count("Detail 1") == 2
    odd = set(range(2, 40, 2))  # Their names are odd, and each is in series with the rest.
    assert [reading(sheet)(up) for up in (odd, odd | {0}, odd - {20} | {0})] == [False, True, False]


def test_text_shrinks_only_in_axes_that_are_too_small():
    drawn = picture(system([0.9] * 5, paths=BRIDGE))
    for share, size in (1, "9px"), (2, "9px"), (0.5, "4.5px"):
        with look.style():
            figure = Figure([share * length for length in diagram.inches(drawn)])
            diagram.draw(drawn, figure.add_axes((0, 0, 1, 1)))
        lines = look.rendered(figure, "svg").decode().splitlines()
        assert size in next(line for line in lines if line.endswith(">5</text>"))

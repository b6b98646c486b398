"""Random structures, each with a plain function that says whether it works."""


def random_blocks(generator, count, repeats=0):
    """The text, with subsystems named from 1, and `works(set of the positions that are up)`."""
    leaves = generator.permutation([*range(count), *generator.integers(count, size=repeats)])
    blocks = [(str(one + 1), lambda up, one=one: one in up) for one in leaves.tolist()]
    while len(blocks) > 1:
        size = min(int(generator.integers(2, 5)), len(blocks))
        k, at = int(generator.integers(1, size + 1)), generator.integers(len(blocks) - size + 1)
        texts, tests = zip(*blocks[at : at + size], strict=True)
        opening = "series(" if k == size else "parallel(" if k == 1 else f"vote({k}, "

        def works(up, k=k, tests=tests):
            return sum(test(up) for test in tests) >= k

        blocks[at : at + size] = [(f"{opening}{', '.join(texts)})", works)]
    return blocks[0]


def random_links(generator, count, one_way=0.0):
    """Lines of two junctions and a subsystem: a route from in to out, and more links beside it."""
    junctions = ["in", *(f"j{at}" for at in range(generator.integers(2, count // 2 + 1))), "out"]
    pairs = [(at, at + 1) for at in range(len(junctions) - 1)]
    pairs += [(at, at + 2) for at in range(len(junctions) - 2) if generator.random() < 0.8]
    del pairs[count:]
    while len(pairs) < count:
        first = int(generator.integers(len(junctions) - 1))
        pair = first, min(first + int(generator.integers(1, 4)), len(junctions) - 1)
        pairs.append(pair if generator.random() < 0.8 else pair[::-1])
    return [
        [junctions[a], "->" if generator.random() < one_way else "<->", junctions[b], name + 1]
        for name, (a, b) in zip(generator.permutation(count).tolist(), pairs, strict=True)
    ]


def random_arrows(generator, count):
    """Lines of two blocks, in which each block has an arrow into it and one out of it."""
    names = ["in", "in", *(generator.permutation(count) + 1).tolist(), "out", "out"]
    lines = []
    for at in range(2, count + 2):
        lines.append([names[max(at - generator.integers(1, 4), 0)], "->", names[at]])
        later = names[min(at + generator.integers(2, 4), count + 3)]
        lines.append([names[at], "<->" if generator.random() < 0.15 else "->", later])
    return lines


def conducting(lines):
    """`works` for lines of either kind."""

    def works(up):
        alive, ways = {"in", "out", *(at + 1 for at in up)}, []
        for tail, sign, head, *link in lines:
            if alive.issuperset(link or (tail, head)):
                ways += [(tail, head), (head, tail)][: 1 + (sign == "<->")]
        reached = {"in"}
        while onward := {head for tail, head in ways if tail in reached} - reached:
            reached |= onward
        return "out" in reached

    return works

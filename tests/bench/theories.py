"""Seeded generators of theories, and of weights for them."""

import itertools
from pathlib import Path
from random import Random

from bench.cnf import Cnf


def _signed(random: Random, variables: list[int]) -> list[int]:
    return [random.choice((1, -1)) * variable for variable in variables]


def _some(random: Random, variables: int, count: int) -> list[int]:
    return random.sample(range(1, variables + 1), count)


def _exactly_one(variables: list[int]) -> list[list[int]]:
    return [variables, *([-a, -b] for a, b in itertools.combinations(variables, 2))]


def circuit(seed: int, inputs: int, gates: int, window: int) -> Cnf:
    """AND gates over `window` neighbouring wires, with 2^inputs models."""
    random = Random(seed)
    cnf = Cnf(inputs)
    wires = list(range(1, inputs + 1))
    for _ in range(gates):
        start = random.randrange(max(1, len(wires) - window + 1))
        a, b = _signed(random, random.sample(wires[start:start + window], 2))
        gate = cnf.new_variable()
        cnf.clauses += [[-gate, a], [-gate, b], [gate, -a, -b]]
        wires.insert(start + window // 2, gate)
    return cnf


def product_line(seed: int, features: int, cross_constraints: int) -> Cnf:
    """A feature tree of optional, "or" and alternative groups, with rules across it."""
    random = Random(seed)
    cnf = Cnf(1, [[1]])
    while cnf.variables < features:
        parent = random.randint(1, cnf.variables)
        group = [cnf.new_variable() for _ in range(random.randint(2, 4))]
        cnf.clauses += [[-child, parent] for child in group]
        at_least_one, *at_most_one = _exactly_one(group)
        kind = random.choice(("optional", "or", "alternative"))
        if kind != "optional":
            cnf.clauses.append([-parent, *at_least_one])
        if kind == "alternative":
            cnf.clauses += at_most_one
    for _ in range(cross_constraints):
        a, b = _some(random, cnf.variables, 2)
        cnf.clauses.append([-a, random.choice((b, -b))])
    return cnf


def _colouring(vertices: int, edges: list[tuple[int, int]], colours: int) -> Cnf:
    cnf = Cnf()
    choices = [[cnf.new_variable() for _ in range(colours)] for _ in range(vertices)]
    for choice in choices:
        cnf.clauses += _exactly_one(choice)
    cnf.clauses += [[-a, -b] for u, v in edges for a, b in zip(choices[u], choices[v])]
    return cnf


def grid_colouring(width: int, height: int, colours: int) -> Cnf:
    cells = width * height
    edges = [(cell, cell + 1) for cell in range(cells) if (cell + 1) % width]
    return _colouring(cells, edges + [(cell, cell + width) for cell in range(cells - width)],
                      colours)


def graph_colouring(seed: int, vertices: int, edges: int, colours: int) -> Cnf:
    pairs = Random(seed).sample(list(itertools.combinations(range(vertices), 2)), edges)
    return _colouring(vertices, pairs, colours)


def random_3sat(seed: int, variables: int, clauses: int) -> Cnf:
    random = Random(seed)
    return Cnf(variables, [_signed(random, _some(random, variables, 3)) for _ in range(clauses)])


def pigeonhole(holes: int) -> Cnf:
    """It has no model, and from 15 holes on no engine finds that out."""
    pigeons = [list(range(1 + p * holes, 1 + (p + 1) * holes)) for p in range(holes + 1)]
    apart = [[-one, -other] for hole in zip(*pigeons)
             for one, other in itertools.combinations(hole, 2)]
    return Cnf((holes + 1) * holes, pigeons + apart)


def write_large_3sat(path: Path, clauses: int) -> None:
    """With a variable for every four clauses, and never all in memory."""
    random = Random(1)
    variables = clauses // 4
    with path.open("w") as file:
        file.write(f"p cnf {variables} {clauses}\n")
        for start in range(0, clauses, 100_000):
            count = min(100_000, clauses - start)
            drawn = random.choices(range(-variables, variables), k=3 * count)
            file.write("%d %d %d 0\n" * count % tuple(number or variables for number in drawn))


def hypergraph(seed: int, elements: int, sets: int, size: int) -> Cnf:
    random = Random(seed)
    return Cnf(elements, [_some(random, elements, size) for _ in range(sets)])


# The last three draw each constraint's variables from the whole theory. Their graphs have no small
# separators, so compiling them is hopeless.


def horn(seed: int, variables: int) -> Cnf:
    random = Random(seed)
    cnf = Cnf(variables)
    for _ in range(4 * variables):
        a, b, c = _some(random, variables, 3)
        cnf.clauses.append(random.choices([[-a, -b, c], [-a, -b, -c], [-a, c]], [6, 3, 1])[0])
    return cnf


def two_cnf(seed: int, variables: int) -> Cnf:
    """Conflicts and implications, which all-false satisfies, with half the variables flipped."""
    random = Random(seed)
    flipped = [0, *_signed(random, list(range(1, variables + 1)))]
    cnf = Cnf(variables)
    for _ in range(3 * variables):
        a, b = _some(random, variables, 2)
        cnf.clauses.append([-flipped[a], flipped[b] if random.random() < 0.1 else -flipped[b]])
    return cnf


def affine(seed: int, variables: int) -> Cnf:
    """XORs of three literals, which a hidden assignment satisfies."""
    random = Random(seed)
    hidden = [random.getrandbits(1) for _ in range(variables + 1)]
    cnf = Cnf(variables)
    for _ in range(variables * 3 // 5):
        a, b, c = _some(random, variables, 3)
        cnf.xors.append([a if hidden[a] ^ hidden[b] ^ hidden[c] else -a, b, c])
    return cnf


def weights(seed: int, variables: int, greatest: int) -> str:
    random = Random(seed)
    return "".join(f"{v} {random.randint(1, greatest)}\n" for v in range(1, variables + 1))


def chain(length: int) -> str:
    """A .wcsp file: variables with three values, each different from the one before."""
    lines = [f"chain {length} 3 {length - 1} 1", " ".join(["3"] * length)]
    lines += [f"2 {i - 1} {i} 0 3\n0 0 1\n1 1 1\n2 2 1" for i in range(1, length)]
    return "\n".join(lines) + "\n"

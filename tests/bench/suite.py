"""What needs no files from elsewhere. Each case takes clasp seconds, and each tree SCRAM."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from bench import fault_trees, sums, theories
from bench.clasp import Clasp
from bench.lists import Case, Check, Tree
from bench.product import Modelstream

ISLANDS = [f"all {name}.cnf --require-polynomial --limit 1000000"
           for name in ("horn", "two-cnf", "affine")]

CASES = {
    "all": ["all circuit.cnf", "all projected.cnf", "all small-line.cnf", "all grid.cnf"],
    "hard": ["all 3sat.cnf --limit 3000000", "all graph.cnf --limit 1000000",
             "all wide-circuit.cnf --limit 200000"],
    "ranked": ["ranked large-line.cnf --max-cost 15", "ranked circuit.cnf --max-cost 40",
               "ranked large-line.cnf --weights large-line.txt --max-cost 640",
               "ranked large-line.cnf --weights prices.txt --max-cost 600000"],
    "minimal": ["minimal sets.cnf", "minimal small-grid.cnf", "minimal small-circuit.cnf"],
    "text": [f"all {name}.cnf --limit {limit} --format dimacs" for name, limit in
             (("circuit", 1_000_000), ("small-line", 2_000_000), ("wide-circuit", 50_000))],
    "sums": ["all team.theory", "all knapsack.theory", "all roster.theory"],
    "islands": [*ISLANDS, "ranked horn.cnf --engine horn --weights horn.txt --max-cost 8"],
}

TREES = {
    "shared": partial(fault_trees.generate, 3, events=130, layers=5, sharing=0.4),
    "modules": partial(fault_trees.generate, 2, events=56, layers=5, sharing=0.35, modules=11),
    "voting": partial(fault_trees.generate, 3, events=68, layers=4, sharing=0.4, voting=0.4),
    "deep": partial(fault_trees.generate, 3, events=80, layers=13, sharing=0.2),
}


def write_files(directory: Path) -> None:
    files = {
        "circuit": theories.circuit(1, inputs=22, gates=120, window=8),
        "projected": replace(theories.circuit(2, inputs=30, gates=150, window=8),
                             projection=list(range(1, 22))),
        "small-circuit": theories.circuit(3, inputs=22, gates=160, window=8),
        "wide-circuit": theories.circuit(4, inputs=200, gates=3000, window=3000),
        "small-line": theories.product_line(1, features=38, cross_constraints=8),
        "large-line": theories.product_line(2, features=200, cross_constraints=20),
        "grid": theories.grid_colouring(4, 7, colours=3),
        "small-grid": theories.grid_colouring(3, 7, colours=3),
        "graph": theories.graph_colouring(1, vertices=100, edges=370, colours=4),
        "3sat": theories.random_3sat(1, variables=220, clauses=860),
        "sets": theories.hypergraph(1, elements=26, sets=60, size=5),
        "horn": theories.horn(1, variables=2000),
        "two-cnf": theories.two_cnf(1, variables=2000),
        "affine": theories.affine(1, variables=2000),
    }
    for name, cnf in files.items():
        (directory / f"{name}.cnf").write_text(cnf.dimacs())
    for name in ("large-line", "horn"):
        (directory / f"{name}.txt").write_text(theories.weights(1, files[name].variables, 100))
    prices = theories.weights(1, files["large-line"].variables, 100_000)
    (directory / "prices.txt").write_text(prices)
    for name, length in (("chain", 10_000), ("long-chain", 100_000)):
        (directory / f"{name}.wcsp").write_text(theories.chain(length))
    models = {"team": sums.team(1, departments=5, staff=7, size=10),
              "knapsack": sums.knapsack(1, items=32, budget=900),
              "roster": sums.roster(people=5, days=7)}
    for name, model in models.items():
        (directory / f"{name}.theory").write_text(model.text())
        (directory / f"{name}.opb").write_text(model.opb())
    for tree in trees(directory):
        tree.open_psa.write_text(TREES[tree.name]().open_psa())


def trees(directory: Path) -> list[Tree]:
    """They need the files that write_files puts in `directory`."""
    return [Tree(name, directory / f"{name}.xml") for name in TREES]


def trace_delays(directory: Path, modelstream: Modelstream,
                 clasp: Clasp) -> dict[str, list[tuple[float, float]]]:
    """For the plot of delay against rows sent, all on one product line."""
    every = "all large-line.cnf"
    series = {f"modelstream {arguments}":
              modelstream.delays(f"{arguments} large-line.cnf --limit {limit}", directory)
              for arguments, limit in (("all", 140_000_000), ("ranked", 70_000_000),
                                       ("ranked --weights prices.txt", 35_000_000))}
    series["clasp, backtracking"] = clasp.delays(every, directory)
    series["clasp, blocking each row"] = clasp.delays(every, directory, "--enum-mode=record")
    return series


def lists(directory: Path) -> tuple[list[Case], list[Check]]:
    """They need the files that write_files puts in `directory`."""
    cases = [Case(area, arguments, directory) for area in CASES for arguments in CASES[area]]
    checks = [Check("islands", arguments.replace("1000000", "10000000"), directory, "pace", 1.5)
              for arguments in ISLANDS]
    checks.append(Check("ranked", "ranked large-line.cnf --limit 10000000", directory, "memory",
                        1.1, baseline="ranked large-line.cnf --limit 1000000"))
    checks.append(Check("networks", "count long-chain.wcsp", directory, "time", 12,
                        baseline="count chain.wcsp"))
    return cases, checks

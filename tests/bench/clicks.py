"""What a configurator waits for after each click, on a session that has been counted once."""

from collections.abc import Iterator, Mapping
from pathlib import Path

from bench import theories
from bench.results import Figure

ROUNDS = 200
QUESTIONS = {"count": "a count under new assumptions",
             "by_variable": "counts by variable",
             "by_weight": "weights by variable, with every probability in the request"}


def write_model(directory: Path) -> Path:
    path = directory / "configurator.cnf"
    path.write_text(theories.product_line(3, features=2500, cross_constraints=40).dimacs())
    return path


def figures(seconds: Mapping[str, float]) -> Iterator[Figure]:
    """From the probe's median time for each call."""
    yield Figure("a plain warm count, in microseconds", seconds["plain"] * 1e6)
    for key, question in QUESTIONS.items():
        # Sending and reading thousands of probabilities has no counterpart in a plain count.
        yield Figure(f"{question}, over that", seconds[key] / seconds["plain"],
                     at_most=None if key == "by_weight" else 3)

"""The modelstream command's compact answers: cubes, samples and projected clauses."""

import itertools
import json
import unittest

import harness
from cli_case import MODELS_OF_A, NO_MODEL, CliTest, choices
from harness import BICYCLE


class CubeTest(CliTest):
    def test_cubes_expand_to_exactly_the_rows(self) -> None:
        cubes = self.lines("all", BICYCLE, "--cubes", "--format", "bits")
        rows = ["".join(row) for cube in cubes
                for row in itertools.product(*(bit.replace("-", "01") for bit in cube))]
        self.assertLess(len(cubes), len(rows))
        self.assertCountEqual(rows, self.lines("all", BICYCLE, "--format", "bits"))

    def test_only_fixed_literals_are_listed(self) -> None:
        query = ["all", str(self.theory("c 1 a\np cnf 3 2\n-1 0\n3 0\n")), "--cubes"]
        self.assertEqual(self.lines(*query), ["v -1 3 0", "s SATISFIABLE"])
        self.assertEqual(self.lines(*query, "--format", "names"), ["-a 3"])


class SampleTest(CliTest):
    def test_a_seed_fixes_the_draws(self) -> None:
        rows = self.ones("sample", self.a, "--limit", 200, "--seed", 7)
        self.assertEqual((len(rows), set(rows)), (200, set(MODELS_OF_A)))
        self.assertEqual(self.ones("sample", self.a, "--limit", 200, "--seed", 7), rows)
        self.assertNotEqual(self.ones("sample", self.a, "--limit", 200, "--seed", 8), rows)

    def test_no_model_gives_no_draws(self) -> None:
        self.assertEqual(self.lines("sample", self.theory(NO_MODEL), "--limit", 3),
                         ["s UNSATISFIABLE"])


class ProjectTest(CliTest):
    def test_the_cnf_loads_back_with_the_same_rows_and_names(self) -> None:
        for theory, variables in [(BICYCLE, "road,motor,rack"), (BICYCLE, "none"), (self.a, "2,3"),
                                  (self.theory(NO_MODEL), "1")]:
            with self.subTest(variables):
                self.cli("project", theory, "--project", variables, "-o", "small.cnf")
                run = self.cli("all", "small.cnf", "--format", "csv")
                self.assertNotIn(b"warning", run.stderr)
                self.assertCountEqual(run.stdout.decode().splitlines(), self.lines(
                    "project", theory, "--project", variables, "--table", "--format", "csv"))

    def test_variables_keep_their_numbers(self) -> None:
        query = ["project", str(self.theory("p cnf 9 2\n4 -5 0\n5 -7 0\n")), "--project", "4,7"]
        self.assertEqual(self.lines(*query), ["p cnf 7 1", "c p show 4 7 0", "4 -7 0"])
        self.assertEqual(json.loads(self.cli(*query, "--format", "jsonl").stdout),
                         {"clause": [4, -7]})

    def test_an_unfinished_cnf_does_not_load(self) -> None:
        query = ["project", str(self.theory(choices(3))), "--project", "1..9", "-o", "part.cnf"]
        self.cli(*query, "--limit", 2, "--stats", "stats.json")
        self.assertIn("\np unfinished 9 2\n", (self.folder / "part.cnf").read_text())
        self.cli("count", "part.cnf", code=1)
        self.cli(*query, "--cursor", self.stats()["cursor"])
        self.cli("count", "part.cnf", code=1)
        self.cli("project", self.theory(harness.pigeonhole(20)), "--project", "1..4",
                 "--timeout", "0.2", "-o", "part.cnf", code=3)
        self.cli("count", "part.cnf", code=1)


if __name__ == "__main__":
    unittest.main()

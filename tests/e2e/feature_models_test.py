"""Feature models, named projections and costs from attributes, by the command and by Python."""

import math
import unittest
from decimal import Decimal

import harness
import python_case
from cli_case import CliTest

CAMPER = harness.ROOT / "docs/examples/camper.uvl"
PUMPS = ("c 1 pump_a\nc 2 pump_é\nc 3 pump_10\nc 4 valve\n"
         "p cnf 7 2\n1 2 0\n4 5 0\n")


class CommandTest(CliTest):
    def columns(self, theory, *arguments):
        return self.lines("all", theory, *arguments, "--format", "csv", "--limit", 1)[0]

    def check_refused(self, words, *arguments):
        self.assertIn(words, self.cli(*arguments, code=1).stderr.decode())

    def test_abstract_features_count_unless_they_are_hidden(self):
        model = self.write("m.uvl", "features\n R\n  optional\n   A {abstract}\n    [0..1]\n     B")
        self.assertEqual(self.lines("count", model), ["3"])
        self.assertEqual(self.lines("count", model, "--project", "concrete"), ["2"])
        self.assertEqual(self.columns(model, "--project", "concrete", "--where", "A | B"), "R,B")

    def test_a_wide_group_is_counted_in_few_steps(self):
        members = "".join(f"     F{i}\n" for i in range(150))
        model = self.write("m.uvl", f"features\n R\n  optional\n   G\n    [5..12]\n{members}")
        self.assertEqual(self.lines("count", model, "--stats", "stats.json"),
                         [str(1 + sum(math.comb(150, size) for size in range(5, 13)))])
        self.assertLess(self.stats()["steps"], 10_000_000)

    def test_projections_by_kind_and_pattern(self):
        pumps = self.theory(PUMPS)
        for text, columns in [("used", "pump_a,pump_é,valve,5"), ("pump_?", "pump_a,pump_é"),
                              ("named", "pump_a,pump_é,pump_10,valve"), ("*a*e,7", "valve,7"),
                              ("*_1*,pump_a", "pump_a,pump_10")]:
            with self.subTest(text):
                self.assertEqual(self.columns(pumps, "--project", text), columns)
        self.assertEqual(self.lines("count", pumps, "--project", "concrete"), ["72"])
        self.assertEqual(self.columns(pumps, "--project", "used", "--where", "pump_10 | valve"),
                         "pump_a,pump_é,valve,5")
        self.assertCountEqual(self.ones("minimal", pumps, "--over", "pump_*"), ["1", "2"])
        self.check_refused("no variable's name matches", "count", pumps, "--project", "fan*")
        self.check_refused("has none", "count", self.a, "--project", "named")

    def test_an_exact_name_wins(self):
        theory = self.theory("c 1 used\nc 2 a*\nc 3 ab\np cnf 3 1\n2 3 0\n")
        self.assertEqual(self.columns(theory, "--project", "used,a*"), "used,a*")

    def test_many_stars_are_matched_at_once(self):
        theory = self.theory(f"c 1 {'a' * 3000}\np cnf 1 1\n1 0\n")
        self.check_refused("matches", "count", theory, "--project", "*a" * 100 + "b")

    def test_ranking_by_an_attribute(self):
        query = ["ranked", CAMPER, "--weights", "attribute:price", "--format", "names"]
        rows = self.lines(*query)
        self.assertEqual([row.split()[0] for row in rows[:2]], ["38000", "38749.9"])
        self.assertEqual(len(self.lines(*query, "--max-cost", "38749.89")), 1)
        files = ["-o", "rows", "--checkpoint", "checkpoint"]
        self.cli(*query, *files, "--limit", 5)
        self.check_refused("another query", *query[:2], *query[4:], *files)
        self.cli(*query, *files)
        self.assertCountEqual((self.folder / "rows").read_text().splitlines(), rows)
        self.check_refused('the theory has "price"', "ranked", CAMPER, "--weights", "attribute:kg")

    def test_a_file_wins_over_an_attribute(self):
        self.write("attribute:price", "Camper 7\n")
        rows = self.ones("ranked", CAMPER, "--weights", "attribute:price", "--limit", 1)
        self.assertEqual(rows[0].split()[0], "7")

    def test_only_files_that_are_handed_over_are_imported(self):
        wheel = self.write("Wheel.uvl", "features\n Wheel\n  or\n   Bell\n   Lamp\n")
        bike = self.write("bike.uvl", "imports\n Wheel as w\nfeatures\n B\n  optional\n   w.Wheel")
        self.assertEqual(self.lines("count", bike, wheel), ["4"])
        self.check_refused("was not handed over", "count", bike)


class PythonTest(python_case.TestCase):
    def test_projections_and_attributes(self):
        camper = self.connect(self.start_server()).load(CAMPER)
        self.assertEqual(camper.count(project="*Heater"), 3)
        self.assertEqual(camper.count(project=["concrete"]), camper.count())
        rows = camper.ranked(weights="attribute:price", project="concrete", limit=2)
        self.assertEqual([row.cost for row in rows], [38000, Decimal("38749.9")])
        with self.assertRaises(TypeError):
            camper.ranked(weights="price")


if __name__ == "__main__":
    unittest.main()

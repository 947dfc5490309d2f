"""The Python client's counts: weighted, by variable, of minimal rows, and with importance."""

import unittest
from decimal import Decimal

import harness
import python_case
from python_case import modelstream

CHANCES = {"a": 0.1, "b": 0.2, "c": Decimal("0.5")}


class CountsTest(python_case.TestCase):
    def setUp(self):
        super().setUp()
        self.client = self.connect(self.start_server())
        self.tree = self.client.load_text("var a, b, c\na | b & c\n")

    def test_weights(self):
        self.assertEqual(self.tree.weighted_count(probabilities=CHANCES), Decimal("0.19"))
        self.assertEqual(self.tree.weighted_count(probabilities=CHANCES, minimal=True),
                         Decimal("0.2"))
        self.assertEqual(self.tree.count_by_variable(weighted=True, probabilities=CHANCES,
                                                     assume=["-a"]),
                         {"a": 0, "b": Decimal("0.09"), "c": Decimal("0.09")})
        for wrong in ({"a": -1}, {"a": float("nan")}, {"a": 0.1, 1: 0.1}, {"d": 0.1}):
            with self.assertRaises(modelstream.InvalidArgumentError):
                self.tree.weighted_count(probabilities=wrong)
        with self.assertRaisesRegex(modelstream.InvalidArgumentError, "set weighted"):
            self.tree.count_by_variable(probabilities=CHANCES)

    def test_minimal_rows(self):
        rows = modelstream.Minimal
        for minimal, count in ((False, 5), (True, 2), (rows(max_size=1), 1),
                               (rows(maximal=True), 1), (rows(ranked=True, min_cost=2), 1),
                               (rows(min_probability=0.1, probabilities=CHANCES), 2),
                               (rows(min_probability=0.11, probabilities=CHANCES), 0)):
            self.assertEqual(self.tree.count(minimal=minimal), count, minimal)
            self.assertFalse(self.tree.has_at_least(count + 1, minimal=minimal))
        self.assertEqual(self.tree.weighted_count(minimal=rows(min_probability=0.3),
                                                  probabilities=CHANCES | {"a": 0.3}),
                         Decimal("0.3"))

    def test_by_value(self):
        shirt = self.client.load_text("var print\nvar colour in {red, navy}\n"
                                      "print -> colour = red\n")
        self.assertEqual(shirt.count_by_variable(),
                         {"print": {0: 2, 1: 1}, "colour": {"red": 2, "navy": 1}})

    def test_every_page_is_read(self):
        counts = self.client.load_text("p cnf 4500 0\n").count_by_variable(timeout=60)
        self.assertEqual(counts, dict.fromkeys(range(1, 4501), 2**4499))

    def test_importance(self):
        found = self.tree.importance(probabilities=CHANCES | {"a": 0})
        self.assertEqual(found["b"], modelstream.Importance(
            *map(Decimal, ("0.2", "0.5", "1", "5", "Infinity"))))
        self.assertEqual(found["a"].birnbaum, Decimal("0.9"))

    def test_compile(self):
        client = self.connect(self.start_server())
        session = client.load_text("p cnf 3 2\n1 2 0\n1 3 0\n")
        session.compile()
        self.assertEqual(session.count(), 5)
        hard = client.load_text(harness.pigeonhole(15))
        self.assertRaises(modelstream.DeadlineExceededError, hard.compile, timeout=0.1)


if __name__ == "__main__":
    unittest.main()

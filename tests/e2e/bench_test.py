"""The benchmark's share of guarantees accounts for every file of a folder."""

import sys
import unittest

import harness


class GuaranteesTest(harness.TestCase):
    def test_each_file_is_counted_refused_or_named(self):
        (self.folder / "sub").mkdir()
        self.write("horn.cnf", "p cnf 2 1\n-1 2 0\n")
        self.write("weights.txt", "1 5\n")
        self.write("sub/broken.cnf", "p cnf 2 1\n1 two 0\n")
        self.write("sub/integers.theory", "var x, y in 0..3\nx < y\n")
        self.write("sub/pigeons.cnf", harness.pigeonhole(15))
        report = self.call(sys.executable, "-B", "-m", "bench", "--guarantees", self.folder,
                           "--bin", harness.BIN / "modelstream",
                           env=harness.environment(PYTHONPATH=str(harness.ROOT / "tests")))
        self.assertIn("| . | 1 | 1 of 1, 100% | 1 of 1, 100% | 1 of 1, 100% |", report)
        self.assertIn("| sub | 3 | 1 of 2, 50% (1 refused) | 0 of 1, 0% (2 refused) |", report)
        self.assertRegex(report, r"\| all \| 1 \| .* \| sub/pigeons.cnf \|")
        self.assertRegex(report, r"\| all \| 1 \| line N, column N: .* \| sub/broken.cnf \|")
        self.assertIn("Not taken for theories: weights.txt.", report)


if __name__ == "__main__":
    unittest.main()

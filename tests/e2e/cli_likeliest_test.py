"""The modelstream command on ranked minimal models, probabilities, and the two kinds of sample."""

import json
import unittest

from cli_case import A, MODELS_OF_A, CliTest, choices


class RankedMinimalTest(CliTest):
    def test_it_takes_the_cost_options(self) -> None:
        query = ["minimal", str(self.a), "--ranked"]
        self.assertEqual(self.ones(*query), ["1\t1", "2\t2 3"])
        query += ["--weights", str(self.write("costs", "1 5\n2 1.5\n3 1\n"))]
        self.assertEqual(self.ones(*query), ["2.5\t2 3", "5\t1"])
        self.assertEqual(self.ones(*query, "--descending", "--jobs", 2), ["5\t1", "2.5\t2 3"])
        self.assertEqual(self.ones(*query, "--optimal"), ["2.5\t2 3"])
        self.assertEqual(self.ones(*query, "--min-cost", "2.6"), ["5\t1"])
        self.assertEqual(self.lines(*query, "--max-cost", 2), ["s UNKNOWN"])

    def test_soft_clauses_count(self) -> None:
        soft = self.write("soft.wcnf", "h 1 2 0\nh 1 3 0\n7 2 3 0\n2 -2 0\n")
        self.assertEqual(self.ones("minimal", soft, "--ranked"), ["2\t2 3", "7\t1"])

    def test_options_that_do_not_apply_are_refused(self) -> None:
        for words, cause in (("minimal --max-cost 3", "need --ranked"),
                             ("minimal --ranked --likeliest", "no option about costs"),
                             ("ranked --min-probability 0.1 --descending", "no option about costs"),
                             ("ranked --min-probability=-1", "expected a probability"),
                             ("ranked --probabilities p", "needs --likeliest"),
                             ("sample --limit 1 --probabilities p", "needs --weighted")):
            self.assertIn(cause, self.cli(*words.split(), self.a, code=2).stderr.decode())


class LikeliestTest(CliTest):
    def given(self, text: str) -> list[str]:
        return ["--probabilities", str(self.write("odds", text))]

    def test_each_format_shows_the_probability(self) -> None:
        query = ["minimal", str(self.a), "--likeliest", *self.given("1 0.00002\n2 0.1\n3 0.3\n")]
        self.assertEqual(self.ones(*query), ["0.03\t2 3", "2e-05\t1"])
        self.assertEqual(self.lines(*query)[:2], ["o 0.03", "v -1 2 3 0"])
        self.assertEqual(self.lines(*query, "--format", "csv")[:2],
                         ["probability,1,2,3", "0.03,0,1,1"])
        self.assertEqual(json.loads(self.lines(*query, "--format", "jsonl")[1]),
                         {"probability": 2e-5, "true_variables": [1]})
        self.assertEqual(self.ones(*query, "--min-probability", "0.03"), ["0.03\t2 3"])
        self.assertEqual(self.lines(*query, "--min-probability", "0.0300001"), ["s UNKNOWN"])
        self.assertEqual(self.ones(*query, "--maximal"), ["1\t1 2 3"])

    def test_zero_comes_last_and_nothing_underflows(self) -> None:
        odds = self.given("1 0\n2 1e-3000\n3 2.5e-3000\n")
        self.assertEqual(self.ones("minimal", self.a, "--likeliest", *odds, "--jobs", 2),
                         ["2.5e-6000\t2 3", "0\t1"])
        odds = self.given("1 1200\n-1 1\n2 1\n3 0.5\n")
        rows = self.ones("ranked", self.a, "--likeliest", *odds)
        self.assertEqual([row.split("\t")[0] for row in rows], ["600", "600", "0.5", "0", "0"])

    def test_a_checkpoint_is_for_the_same_probabilities(self) -> None:
        odds = "".join(f"{number} 0.{number % 7 + 1}\n" for number in range(1, 61))
        query = ["minimal", str(self.theory(choices(20, exclusive=False))), "--likeliest",
                 *self.given(odds), "--format", "ones"]
        saved = [*query, "--jobs", "3", "-o", "rows", "--checkpoint", "saved", "--limit"]
        self.cli(*saved, 30)
        self.cli(*saved, 100)
        rows = (self.folder / "rows").read_text().splitlines()
        self.assertEqual(len(set(rows)), 100)
        self.assertEqual([row.split()[0] for row in rows],
                         [row.split()[0] for row in self.lines(*query, "--limit", 100)])
        self.given("1 0.5\n")
        self.cli(*saved, 200, code=1)


class SampleTest(CliTest):
    def test_distinct_draws_end_and_resume(self) -> None:
        query = ["sample", str(self.a), "--distinct", "--seed", "3", "--stats", "stats.json"]
        rows = self.ones(*query)
        self.assertCountEqual(rows, MODELS_OF_A)
        self.assertEqual(self.stats()["end"], "complete")
        first = self.ones(*query, "--limit", 2)
        self.assertEqual(first + self.ones(*query, "--cursor", self.stats()["cursor"]), rows)

    def test_a_row_that_weighs_nothing_is_never_drawn(self) -> None:
        query = ["sample", str(self.theory(A + "c p weight 2 0 0\n")), "--weighted"]
        self.assertEqual(set(self.ones(*query, "--limit", 200)), {"1", "1 3"})
        self.assertCountEqual(self.ones(*query, "--distinct"), ["1", "1 3"])
        self.assertIn(b"every row weighs 0",
                      self.cli(*query, "--limit", 1, "--assume=2", code=1).stderr)


if __name__ == "__main__":
    unittest.main()

"""The command count: weighted, by variable, of minimal rows, and with importance."""

import csv
import json
import unittest

from cli_case import NO_MODEL, CliTest, choices

WEIGHTED = "p cnf 3 2\nc p weight 1 0.3 0\nw 2 0.5\nc p weight -3 0.9 0\n1 2 0\n1 3 0\n"
SHIRT = 'var print\nvar colour in {red, "off white"}\nvar size in 1..3\nprint -> size > 1\n'


class WeightedTest(CliTest):
    def weigh(self, theory: str, probabilities: str, *options: str) -> list[str]:
        return self.lines("count", self.write("input", theory), "--weighted", *options,
                          "--probabilities", self.write("p.txt", probabilities))

    def refusal(self, *arguments: object, code: int = 1) -> str:
        return self.cli("count", *map(str, arguments), code=code).stderr.decode()

    def test_the_weights_of_the_file(self) -> None:
        theory = self.theory(WEIGHTED)
        for options, weight in (([], "0.335"), (["--assume=-1"], "0.035"),
                                (["--where", "$2 | $3"], "0.2"), (["--project", "2"], "1"),
                                (["--where", "$1 + $2 + $3 = 2"], "0.185"),
                                (["--minimal"], "0.35"), (["--minimal", "--maximal"], "1"),
                                (["--engine", "search"], "0.335")):
            self.assertEqual(self.lines("count", theory, "--weighted", *options), [weight], options)
        self.assertEqual(self.lines("count", theory), ["5"])

    def test_given_weights_replace_them(self) -> None:
        self.assertEqual(self.weigh(WEIGHTED, "1 0.25\n"), ["1.75"])
        self.assertEqual(self.weigh(WEIGHTED, "1 3\n-1 1/2\n"), ["12.5"])
        self.assertEqual(self.weigh(SHIRT, 'size=1 0.5\ncolour=red 25%\nprint 0.1\n'), ["2.45"])

    def test_a_json_theory_has_its_own(self) -> None:
        theory = {"variables": [{"name": "rain"}], "clauses": [{"literals": [1, 2]}],
                  "probabilities": [{"literal": {"name": "rain"}, "probability": 0.3},
                                    {"literal": {"number": -2}, "probability": 0.9}]}
        path = self.write("t.json", json.dumps(theory))
        self.assertEqual(self.lines("count", path, "--weighted"), ["0.37"])

    def test_it_cannot_underflow(self) -> None:
        units = "".join(f"{v} 0\nw {v} 1e-300\n" for v in range(1, 201))
        self.assertEqual(self.lines("count", self.theory("p cnf 200 200\n" + units), "--weighted"),
                         ["1e-60000"])

    def test_a_sum_of_zero_is_not_no_model(self) -> None:
        for theory, code in (("p cnf 1 1\nw 1 0\n1 0\n", 30), (NO_MODEL, 20)):
            command = ["count", str(self.theory(theory)), "--weighted", "--sat-exit-codes"]
            self.assertEqual(self.lines(*command, code=code), ["0"])
            self.assertEqual(self.lines(*command, "--by-variable", code=code), ["1 0"])

    def test_a_bad_weight_matters_only_to_a_weighted_count(self) -> None:
        theory = self.theory("p cnf 2 1\nw 1 -0.5\n1 2 0\n")
        self.assertEqual(self.lines("count", theory), ["3"])
        self.assertIn("line 2, column 5", self.refusal(theory, "--weighted"))
        self.assertEqual(self.weigh(theory.read_text(), "1 0.5\n"), ["1.5"])
        self.assertIn("variable 1 weighs more than 1",
                      self.refusal(self.theory("p cnf 1 0\nw 1 2\n"), "--weighted"))

    def test_an_option_that_does_not_apply_is_refused(self) -> None:
        for options in (["--weighted", "--at-least", 2], ["--by-variable", "--at-least", 2],
                        ["--probabilities", self.a], ["--format", "csv"], ["--max-size", 1],
                        ["--by-variable", "--format", "ones"]):
            self.refusal(self.a, *options, code=2)
        self.assertIn("#P-hard", self.refusal(self.a, "--weighted", "--require-polynomial"))
        self.assertIn("variable 1 has none", self.refusal(self.a, "--importance"))


class ByVariableTest(CliTest):
    def counts(self, theory: str, *options: str) -> list[str]:
        return self.lines("count", self.write("input", theory), "--by-variable", *options)

    def test_each_format(self) -> None:
        named = "c 1 disc brakes\n" + WEIGHTED
        self.assertEqual(self.counts(named), ['"disc brakes" 4', "2 3", "3 3"])
        self.assertEqual(self.counts(named, "--weighted", "--format", "csv"),
                         ["variable,count", '"disc brakes",0.3', "2,0.185", "3,0.065"])
        self.assertEqual(json.loads(self.counts(named, "--minimal", "--format", "jsonl")[0]),
                         {"variable": 1, "name": "disc brakes", "count": "1"})

    def test_finite_domains_by_value(self) -> None:
        self.assertEqual(self.counts(SHIRT), ["print=0 6", "print=1 4", "colour=red 5",
                                              'colour="off white" 5', "size=1 2", "size=2 4",
                                              "size=3 4"])
        self.assertEqual(self.counts(SHIRT, "--project", "colour", "--format", "csv"),
                         ["variable,value,count", "colour,red,1", 'colour,"off white",1'])

    def test_a_large_range(self) -> None:
        rows = self.counts("var a, b in 1..400\na + b <= 300\n", "--assume=b!=7", "--format", "csv")
        self.assertEqual(rows[1:401], [f"a,{a},{max(0, 300 - a) - (a <= 293)}"
                                       for a in range(1, 401)])
        huge = self.write("huge.theory", "var a in 1..1000000000\na > 5\n")
        self.assertIn(b"at most 65536", self.cli("count", huge, "--by-variable", code=1).stderr)

    def test_an_answer_of_several_pages(self) -> None:
        counts = self.counts("p cnf 4500 1\n1 2 0\n")
        self.assertEqual(counts, [f"{v} {2**4499 if v <= 2 else 3 * 2**4497}"
                                  for v in range(1, 4501)])

    def test_a_warm_session_compiles_nothing(self) -> None:
        server, metric = self.start_watched_server()
        on = ["--server", server.address]
        session = self.lines("load", self.theory(choices(30)), *on)[0]
        self.assertEqual(self.lines("count", "--session", session, *on), [str(3**30)])
        for options, first in ((["--assume=1"], str(3**29)),
                               (["--assume=-2", "--by-variable"], f"1 {3**29}"),
                               (["--where", "$4", "--by-variable", "--weighted"], f"1 {3**28}")):
            self.assertEqual(self.lines("count", "--session", session, *on, *options)[0], first)
        self.assertEqual(metric("modelstream_compilations_total"), 1)

    def test_importance(self) -> None:
        # The top event is a, or both b and c. Of d and e, one is certain and one impossible.
        theory = self.write("t.theory", "var a, b, c, d, e, unused\na | b & c & d | e\n")
        chances = self.write("p.txt", "a 0.5\nb 1e-20\nc 1e-20\nd 1\ne 0\nunused 0.3\n")
        table = csv.reader(self.lines("count", theory, "--importance", "--probabilities", chances,
                                      "--format", "csv"))
        self.assertEqual(list(table), [
            ["variable", "probability", "birnbaum", "fussell_vesely", "risk_achievement_worth",
             "risk_reduction_worth"],
            ["a", "0.5", "1", "1", "2", "5e+39"],
            ["b", "1e-20", "5e-21", "1e-40", "1", "1"],
            ["c", "1e-20", "5e-21", "1e-40", "1", "1"],
            ["d", "1", "5e-41", "1e-40", "1", "1"],
            ["e", "0", "0.5", "0", "2", "1"],
            ["unused", "0.3", "0", "0", "1", "1"]])


class MinimalTest(CliTest):
    def test_it_does_not_list_them(self) -> None:
        theory = self.theory(choices(40, exclusive=False))
        stats = ["--stats", str(self.folder / "stats.json")]
        for options, count in (([], 3**40), (["--containing", "1,-4"], 2 * 3**38),
                               (["--max-size", "39"], 0), (["--over", "1..6"], 9)):
            self.assertEqual(self.lines("count", theory, "--minimal", *options, *stats),
                             [str(count)])
            self.assertEqual(self.stats()["guarantee"], "after-compilation")
        for least, answer in ((5, "yes"), (3**40, "yes"), (3**40 + 1, "no")):
            self.assertEqual(self.lines("count", theory, "--minimal", "--at-least", least),
                             [answer])

    def test_bounds_on_cost_and_probability(self) -> None:
        theory = self.theory(WEIGHTED)
        for options, answer in ((["--ranked"], "2"), (["--ranked", "--max-cost", "1"], "1"),
                                (["--min-probability", "0.05"], "2"),
                                (["--min-probability", "0.1", "--weighted"], "0.3")):
            self.assertEqual(self.lines("count", theory, "--minimal", *options), [answer], options)
        self.cli("count", theory, "--min-probability", "0.1", code=2)

    def test_rows_that_it_lists_get_no_guarantee(self) -> None:
        self.assertEqual(self.lines("count", self.a, "--minimal", "--over", 2, "--project", "all",
                                    "--stats", self.folder / "stats.json"), ["2"])
        self.assertEqual(self.stats()["guarantee"], "none")

    def test_a_filter_that_leaves_no_row_is_not_no_model(self) -> None:
        self.assertEqual(self.lines("count", self.a, "--minimal", "--max-size", 0,
                                    "--sat-exit-codes"), ["0"])


if __name__ == "__main__":
    unittest.main()

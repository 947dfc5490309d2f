"""A long set-up shares the server, and a query that may not mean what was hoped gets a warning."""

import gzip
import unittest
import warnings

import cli_case
import python_case

SOFT = "h 1 2 0\nh 3 4 0\n3 -1 0\n5 -2 0\n"
STEPS = "modelstream_steps_total"


class SetUpTest(cli_case.CliTest):
    def long_weights(self):
        """Reading it to its end takes more than two billion steps."""
        return self.write("long.gz", gzip.compress(b"#\n" * 20_000_000 + b"1 5\n", 1))

    def test_a_long_file_of_weights_takes_turns_and_can_be_cancelled(self):
        server, metric = self.start_watched_server("--workers", 1)
        long = self.start("ranked", self.a, "--weights", self.long_weights(),
                          "--server", server.address)
        self.wait_until(lambda: metric(STEPS) > 1_000_000)
        self.assertEqual(self.lines("count", self.a, "--server", server.address), ["5"])
        long.kill()
        self.wait_until(lambda: metric("modelstream_active_streams") == 0)
        self.assertLess(metric(STEPS), 2_000_000_000)

    def test_a_timeout_ends_the_reading_of_weights(self):
        weights = self.long_weights()
        self.cli("ranked", self.a, "--weights", weights, "--timeout", "0.01",
                 "--stats", "stats.json", code=3)
        self.assertLess(self.stats()["steps"], 2_000_000_000)
        rest = self.ones("ranked", self.a, "--weights", self.write("short", "1 5\n"),
                         "--cursor", self.stats()["cursor"])
        self.assertCountEqual([row.split("\t")[1] for row in rest], cli_case.MODELS_OF_A)
        self.cli("count", self.a, "--weighted", "--probabilities", weights, "--timeout", "0.01",
                 code=3)

    def test_a_timeout_does_not_wait_for_a_derived_theory(self):
        count = 100_000
        chain = self.theory("".join(f"-{i} {i + 1} 0\n" for i in range(1, count)))

        def ends_before_the_loader():
            self.cli("conflicts", chain, "--timeout", "0.001", "--stats", "stats.json", code=3)
            return self.stats()["steps"] == 0

        self.wait_until(ends_before_the_loader)

    def test_the_steps_of_reading_weights_are_in_the_summary(self):
        weights = self.write("w.gz", gzip.compress(b"#\n" * 10_000 + b"1 5\n"))
        self.cli("ranked", self.a, "--weights", weights, "--stats", "stats.json")
        self.assertGreater(self.stats()["max_delay_steps"], 400_000)
        self.assertGreaterEqual(self.stats()["steps"], self.stats()["max_delay_steps"])


class WarningsTest(cli_case.CliTest):
    def warnings(self, *arguments):
        lines = self.cli(*arguments).stderr.decode().splitlines()
        return [line for line in lines if "warning" in line]

    def assert_warns(self, words, *arguments):
        found = self.warnings(*arguments)
        self.assertEqual(len(found), 1, found)
        self.assertRegex(found[0], words)

    def test_minimal_says_that_it_ignores_soft_constraints(self):
        for name, text in {"a.wcnf": SOFT, "a.theory": "a | b\nsoft 2: !a\n",
                           "a.wbo": "soft: ;\n[2] +1 x1 >= 1 ;\n+1 x1 +1 x2 >= 1 ;\n"}.items():
            with self.subTest(name):
                self.assert_warns("soft constraints were ignored.*`repairs`",
                                  "minimal", self.write(name, text))

    def test_minimal_says_that_it_ignores_other_costs(self):
        for name, text in {"a.wcsp": "a 2 2 1 10\n2 2\n2 0 1 0 1\n0 0 3\n",
                           "a.opb": "min: +2 x1 ;\n+1 x1 +1 x2 >= 1 ;\n",
                           "a.theory": "a | b\nminimize 2*a\n"}.items():
            with self.subTest(name):
                self.assert_warns("costs were ignored.*--ranked", "minimal", self.write(name, text))

    def test_it_is_said_once_however_the_rows_are_asked_for(self):
        soft = self.write("a.wcnf", SOFT)
        self.assertCountEqual(self.ones("minimal", soft), ["1 3", "1 4", "2 3", "2 4"])
        self.cli("minimal", soft, "--limit", 1, "--stats", "stats.json")
        for more in (["--jobs", 3], ["--cursor", self.stats()["cursor"]], ["--maximal"]):
            self.assert_warns("ignored", "minimal", soft, *more)
        self.assert_warns("ignored", "count", soft, "--minimal")
        self.assert_warns("ignored", "count", soft, "--minimal", "--by-variable")

    def test_other_questions_are_quiet(self):
        soft = self.write("a.wcnf", SOFT)
        groups = self.write("a.gcnf", "p gcnf 2 2 1\n{0} 1 2 0\n{1} -1 0\n")
        weighed = self.theory("c p weight 1 0.3 0\np cnf 2 0\n")
        for question in (["minimal", soft, "--ranked"], ["repairs", soft], ["conflicts", soft],
                         ["all", soft], ["count", soft], ["minimal", self.a], ["minimal", groups],
                         ["count", weighed, "--weighted"]):
            self.assertEqual(self.warnings(*question), [], question)

    def test_the_cursor_start_is_no_cursor(self):
        self.cli("all", self.theory("p cnf 1 2\n1 0\n-1 0\n"), "--cursor", "start",
                 "--sat-exit-codes", code=20)

    def test_a_weighted_question_without_weights(self):
        for command, *more in (["count", "--weighted"], ["count", "--weighted", "--by-variable"],
                               ["ranked", "--likeliest"], ["minimal", "--likeliest"],
                               ["count", "--weighted", "--minimal", "--min-probability", "0.5"],
                               ["sample", "--weighted", "--limit", 1]):
            self.assert_warns("every row weighs 1.*--probabilities", command, self.a, *more)


class PythonWarningsTest(python_case.TestCase):
    def test_each_query_warns_once_at_the_callers_line(self):
        session = self.connect(self.start_server()).load_text(SOFT)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            rows = session.minimal()
            self.assertEqual(len(list(rows)), 4)
            self.assertEqual(session.count(minimal=True), 4)
            self.assertEqual(session.all().warnings, ())
        self.assertEqual([(str(each.message), each.filename) for each in caught],
                         [(rows.warnings[0], __file__)] * 2)


if __name__ == "__main__":
    unittest.main()

"""What the modelstream command's answers mean, and how it reads and prints them."""

import csv
import gzip
import io
import json
import os
import pty
import struct
import unittest

import harness
from cli_case import A, ENDLESS, MODELS_OF_A, NO_MODEL, CliTest
from harness import BICYCLE, Argument


class MeaningTest(CliTest):
    def test_a_projection_gives_each_row_once(self) -> None:
        self.assertCountEqual(self.ones("all", self.a, "--project", "2,3"), ["", "2", "3", "2 3"])

    def test_projecting_on_a_fixed_variable(self) -> None:
        theory = self.theory("p cnf 3 2\n1 0\n2 3 0\n")
        self.assertEqual(self.ones("all", theory, "--project", "1"), ["1"])

    def test_projecting_on_an_unused_variable(self) -> None:
        theory = self.theory("p cnf 3 1\n1 2 0\n")
        self.assertCountEqual(self.ones("all", theory, "--project", "3"), ["", "3"])

    def test_the_empty_projection(self) -> None:
        self.assertEqual(self.lines("all", self.a, "--project", "none"), ["v 0", "s SATISFIABLE"])

    def test_queries_leave_a_session_unchanged(self) -> None:
        server = self.start_server().address
        session = ["--server", server, "--session", *self.lines("load", self.a, "--server", server)]
        for _ in range(2):
            self.assertCountEqual(self.ones("all", *session), MODELS_OF_A)
        for first, expected in [(3, [2, 3, 4, 4, 5]), (-2, [-2, -1, -1, 0, 2])]:
            weights = self.write("weights.txt", f"1 {first}\n2 1\n3 1\n")
            rows = [row.split("\t") for row in self.ones("ranked", *session, "--weights", weights)]
            self.assertEqual([int(cost) for cost, _ in rows], expected)
            self.assertCountEqual([model for _, model in rows], MODELS_OF_A)

    def test_cost_bounds_and_direction(self) -> None:
        def costs(*arguments: Argument) -> list[int]:
            return [int(row.split("\t")[0]) for row in self.ones("ranked", self.a, *arguments)]

        self.assertEqual(costs("--max-cost", 2), [1, 2, 2, 2])
        self.assertEqual(costs("--min-cost", 2), [2, 2, 2, 3])
        self.assertEqual(costs("--descending"), [3, 2, 2, 2, 1])
        self.assertEqual(costs("--optimal", "--assume=2"), [2, 2])

    def test_minimal(self) -> None:
        self.assertCountEqual(self.ones("minimal", self.a), ["1", "2 3"])
        self.assertEqual(self.ones("minimal", self.a, "--over", "2"), [""])
        self.assertCountEqual(self.ones("minimal", self.a, "--over", "2", "--project", "all"),
                              ["1", "1 3"])
        self.assertCountEqual(self.ones("minimal", self.a, "--over", "1", "--given", "2"),
                              ["1", "2"])
        self.assertEqual(self.ones("minimal", self.a, "--maximal"), ["1 2 3"])
        self.assertEqual(self.ones("minimal", self.theory("p cnf 2 1\n-1 2 0\n")), [""])

    def test_filters_keep_minimality_in_the_whole_theory(self) -> None:
        self.assertEqual(self.ones("minimal", self.a, "--containing", "2"), ["2 3"])
        self.assertEqual(self.ones("minimal", self.a, "--max-size", 1), ["1"])
        self.assertEqual(self.lines("minimal", self.a, "--containing=1,2"), ["s UNKNOWN"])

    def test_an_incomplete_engine_is_marked(self) -> None:
        run = self.cli("minimal", self.a, "--engine", "join-tree-subset", "--sat-exit-codes",
                       "--stats", "stats.json", code=10)
        self.assertRegex(run.stderr, b"rows may be missing.*incomplete engine join-tree-subset")
        self.assertIs(self.stats()["incomplete"], True)

    def test_the_parameter_and_the_delay_bound_are_reported(self) -> None:
        run = self.cli("minimal", self.theory("p cnf 5 3\n1 2 3 0\n-3 -4 -5 0\n4 5 -1 0\n"),
                       "--engine", "join-tree", "--stats", "stats.json")
        parameter = self.stats()["parameter"]
        self.assertEqual(parameter["name"], "induced-width")
        self.assertIn(f"induced-width {parameter['value']}".encode(), run.stderr)
        run = self.cli("all", self.a, "--engine", "marking", "--stats", "stats.json")
        self.assertLessEqual(self.stats()["max_delay_steps"], self.stats()["delay_bound_steps"])
        self.assertIn(b"delay at most", run.stderr)

    def test_a_limit_on_an_endless_stream(self) -> None:
        self.assertEqual(len(set(self.ones("all", self.theory(ENDLESS), "--limit", 3))), 3)
        self.assertEqual(self.lines("all", self.a, "--limit", 0), ["s UNKNOWN"])

    def test_counts_are_exact(self) -> None:
        self.assertEqual(self.lines("count", self.theory("p cnf 100 1\n1 2 0\n")), [str(3 * 2**98)])

    def test_at_least(self) -> None:
        self.assertEqual(self.lines("count", self.a, "--at-least", 5), ["yes"])
        self.assertEqual(self.lines("count", self.a, "--at-least", 6), ["no"])

    def test_pages(self) -> None:
        pages = []
        cursor = ""
        for end in ["limit", "limit", "complete"]:
            pages.append(self.ones("all", self.a, "--limit", 2, "--cursor", cursor,
                                   "--stats", "stats.json"))
            self.assertEqual((self.stats()["rows"], self.stats()["end"]), (len(pages[-1]), end))
            cursor = self.stats()["cursor"]
        self.assertEqual([len(page) for page in pages], [2, 2, 1])
        self.assertCountEqual(sum(pages, []), MODELS_OF_A)
        self.assertEqual(self.lines("all", self.a, "--cursor", cursor), ["s UNKNOWN"])

    def test_find(self) -> None:
        self.assertEqual(self.lines("find", self.a, "--assume=-1"), ["v -1 2 3 0", "s SATISFIABLE"])
        self.assertIn(self.ones("find", self.a, "--engine", "gsat", "--seed", 7)[0], MODELS_OF_A)
        self.assertEqual(self.lines("find", self.theory(NO_MODEL)), ["s UNSATISFIABLE"])
        self.assertEqual(self.lines("find", self.theory(harness.pigeonhole(4)), "--engine", "gsat",
                                    "--max-flips", 10, "--max-restarts", 1, code=3), ["s UNKNOWN"])

    def test_propagate(self) -> None:
        self.assertEqual(self.lines("propagate", BICYCLE, "--assume=cargo", "--format", "names"),
                         ["-road cargo disc_brakes rack"])
        theory = self.theory("p cnf 2 2\n1 2 0\n1 -2 0\n")
        self.assertEqual(self.lines("propagate", theory)[0], "v 0")
        self.assertEqual(self.lines("propagate", theory, "--backbone"), ["v 1 0", "s SATISFIABLE"])

    def test_inspect(self) -> None:
        theory = self.theory("p cnf 4 1\n1 2 0\n")
        text = self.cli("inspect", theory).stdout.decode()
        self.assertRegex(text, r"(?m)^unused +2 \(3\.\.4\)$")
        self.assertRegex(text, r"(?m)^2-cnf +yes$")
        self.assertRegex(text, r"(?m)^all +\S+ +polynomial ")
        self.assertRegex(text, r"(?m)^induced width +1\nunique minimal model +no$")
        report = json.loads(self.cli("inspect", theory, "--assume=-1", "--format", "jsonl").stdout)
        self.assertEqual((report["variable_count"], report["analysis"]["fixed_count"]), (4, 2))

    def test_the_join_tree_is_a_graph(self) -> None:
        theory = self.theory('c 1 a"b\np cnf 5 2\n1 2 3 0\n3 4 5 0\n')
        dot = self.cli("inspect", theory, "--join-tree").stdout.decode()
        self.assertRegex(dot, r"(?s)\Agraph join_tree \{\n.*\n\}\n\Z")
        self.assertIn(r'[label="\"a\\\"b\" 2 3"];', dot)
        self.assertIn('[label="3 4 5"];', dot)
        self.assertEqual(dot.count(" -- "), dot.count("[label") - 1)


class InputOutputTest(CliTest):
    def test_each_format(self) -> None:
        theory = self.theory("c 1 a\nc 3 c\np cnf 3 3\n-1 0\n2 0\n3 0\n")
        expected = {
            "dimacs": (b"v -1 2 3 0\ns SATISFIABLE\n", b"o 2\nv -1 2 3 0\ns SATISFIABLE\n"),
            "ones": (b"2 3\n", b"2\t2 3\n"),
            "names": (b"2 c\n", b"2\t2 c\n"),
            "bits": (b"011\n", b"2\t011\n"),
            "csv": (b"a,2,c\n0,1,1\n", b"cost,a,2,c\n2,0,1,1\n"),
            "jsonl": (b'{"true_variables":[2,3],"names":[null,"c"]}\n',
                      b'{"cost":2,"true_variables":[2,3],"names":[null,"c"]}\n'),
            "packed": (b"\6", struct.pack("<qB", 2, 6)),
        }
        for name, (plain, ranked) in expected.items():
            with self.subTest(name):
                self.assertEqual(self.cli("all", theory, "--format", name).stdout, plain)
                self.assertEqual(self.cli("ranked", theory, "--format", name).stdout, ranked)

    def test_awkward_names_stay_text(self) -> None:
        names = ['a, "b"', "=SUM(A1)", "Größe"]
        comments = "".join(f"c {i} {name}\n" for i, name in enumerate(names, 1))
        query: list[Argument] = ["all", self.theory(comments + "p cnf 3 0\n"),
                                 r'--assume="a, \"b\"",=SUM(A1),Größe', "--format"]
        self.assertEqual(self.lines(*query, "names"), [r'"a, \"b\"" "=SUM(A1)" Größe'])
        self.assertEqual(json.loads(self.cli(*query, "jsonl").stdout)["names"], names)
        header = next(csv.reader(io.StringIO(self.cli(*query, "csv").stdout.decode())))
        self.assertEqual(header, ['a, "b"', "'=SUM(A1)", "Größe"])

    def test_a_large_theory_with_more_names_than_one_message_holds(self) -> None:
        names = [f"option_{i:040}" for i in range(1, 120_001)]
        text = f"p cnf {len(names)} {len(names)}\n" + "".join(
            f"c {i} {name}\n{i} 0\n" for i, name in enumerate(names, 1))
        output = self.cli("all", "-", "--format", "names", feed=text.encode()).stdout.decode()
        self.assertTrue(output == " ".join(names) + "\n")

    def test_compressed_standard_input_into_a_file(self) -> None:
        self.assertEqual(self.ones("all", "-", "-o", "rows", feed=gzip.compress(A.encode())), [])
        self.assertCountEqual((self.folder / "rows").read_text().splitlines(), MODELS_OF_A)

    def test_warnings_and_the_summary_go_to_standard_error(self) -> None:
        run = self.cli("count", self.theory("p cnf 3 1\n1 2 0\n-2 3 0\n"))
        self.assertEqual(run.stdout, b"4\n")
        self.assertRegex(run.stderr, rb"\Amodelstream: warning: .*\nmodelstream: complete .*\n\Z")

    def test_a_name_cannot_steer_a_terminal(self) -> None:
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        theory = self.write("a.json", json.dumps({"variables": [{"name": "\x1b[2J"}]}))
        self.cli("find", theory, "--format", "csv", stdout=terminal)
        self.assertRegex(os.read(screen, 1000), rb"\A\\u001b\[2J\r\n")
        self.cli("find", theory, "--format", "packed", stdout=terminal, code=1)

    def test_a_name_cannot_turn_the_text_around(self) -> None:
        theory = self.write("a.json", json.dumps({"variables": [{"name": "a\u202eb"}]}))
        self.assertIn('"a\\u202eb"', self.lines("all", theory, "--format", "names"))
        refusal = self.cli("all", theory, "--assume", "c\u2066d", code=1).stderr.decode()
        self.assertIn("c\\u2066d", refusal)

    def test_progress_shows_on_a_terminal(self) -> None:
        screen, terminal = pty.openpty()
        self.addCleanup(os.close, screen)
        self.start("count", self.theory(harness.pigeonhole(20)), stderr=terminal,
                   env=harness.environment(TERM="xterm"))
        os.close(terminal)
        seen = b""
        while b"counting" not in seen:
            seen += os.read(screen, 1000)
        self.assertRegex(seen, rb"\r\x1b\[K\d+ s: counting")


if __name__ == "__main__":
    unittest.main()

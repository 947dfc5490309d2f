"""The modelstream command on variables with finite domains."""

import csv
import io
import json
import unittest
from pathlib import Path

import harness
from cli_case import CliTest

SHIRT = harness.ROOT / "docs" / "examples" / "shirt.json"
SHIRTS = [f"{colour},{size},{printed}" for colour in ["white", "navy", "red"]
          for size in [38, 40, 42] for printed in [0, 1] if colour != "red" or size == 40]


class NetworkTest(CliTest):
    def network(self, **domains: list[str]) -> Path:
        variables = [{"name": name, "domain": {"symbols": symbols}}
                     for name, symbols in domains.items()]
        return self.write("network.json", json.dumps({"variables": variables}))

    def test_csv_is_the_default(self) -> None:
        heading, *rows = self.lines("all", SHIRT)
        self.assertEqual(heading, "colour,size,print")
        self.assertCountEqual(rows, SHIRTS)
        self.assertEqual(self.lines("ranked", SHIRT, "--assume=colour=red"),
                         ["cost,colour,size,print", "20,red,40,0", "25,red,40,1"])

    def test_names_and_jsonl(self) -> None:
        query = ["all", str(SHIRT), "--assume=colour=red,print", "--format"]
        self.assertEqual(self.lines(*query, "names"), ["colour=red size=40 print=1"])
        self.assertEqual(json.loads(self.cli(*query, "jsonl").stdout),
                         {"values": {"colour": "red", "size": 40, "print": 1}})
        self.assertEqual(self.cli(*query, "packed").stdout, bytes([2 | 1 << 2 | 1 << 4]))

    def test_the_boolean_formats_are_refused(self) -> None:
        for command in ["all", "find"]:
            for name in ["dimacs", "ones", "bits"]:
                run = self.cli(command, SHIRT, "--format", name, code=1)
                self.assertEqual(run.stdout, b"")
                self.assertIn(b"use --format csv", run.stderr)

    def test_boolean_variables_of_a_network_are_boolean_rows(self) -> None:
        self.assertCountEqual(self.lines("all", SHIRT, "--project", "print"),
                              ["v -3 0", "v 3 0", "s SATISFIABLE"])

    def test_values_in_assumptions(self) -> None:
        for literals, count in [("size=38", 4), ("size!=38", 10), ("-size=38", 10), ("2=40", 6),
                                ("1!=red,2!=40", 8), ('"colour"="red"', 2)]:
            self.assertEqual(self.lines("count", SHIRT, f"--assume={literals}"), [str(count)])
        self.assertIn(b"not in the domain",
                      self.cli("count", SHIRT, "--assume=size=39", code=1).stderr)

    def test_a_boolean_name_may_hold_an_equals_sign(self) -> None:
        theory = self.theory("c 1 HZ\nc 2 HZ=1\np cnf 2 0\n")
        self.assertEqual(self.lines("all", theory, "--assume=HZ=1,HZ=0", "--format", "names"),
                         ["HZ=1"])

    def test_text_that_splits_in_two_ways_is_refused(self) -> None:
        theory = self.theory("c 1 x\nc 2 x!\np cnf 2 0\n")
        self.assertIn(b"in two ways", self.cli("count", theory, "--assume=x!=1", code=1).stderr)

    def test_malformed_json_is_refused_with_its_place(self) -> None:
        theory = self.write("cut.json", '{"clauses": [\n  {"literals": [1,, 2]}]}')
        self.assertIn(b"line 2, column 19", self.cli("count", theory, code=1).stderr)

    def test_find_and_propagate_show_values(self) -> None:
        self.assertIn(self.lines("find", SHIRT)[1], SHIRTS)
        query = ["propagate", str(SHIRT), "--assume=colour=red", "--backbone"]
        self.assertEqual(self.lines(*query), ["colour,size", "red,40"])
        self.assertEqual(self.lines(*query, "--format", "names"), ["colour=red size=40"])
        self.assertEqual(json.loads(self.cli(*query, "--format", "jsonl").stdout),
                         {"satisfiability": "satisfiable", "values": {"colour": "red", "size": 40}})

    def test_no_model_has_no_status_line(self) -> None:
        none = "--assume=colour=red,size=38"
        self.assertEqual(self.lines("all", SHIRT, none), ["colour,size,print"])
        server = ["--server", self.start_server().address]
        [name] = self.lines("load", SHIRT, *server)
        self.assertEqual(self.lines("find", "--session", name, none, *server), [])

    def test_awkward_symbols_stay_text_and_read_back(self) -> None:
        name, symbols = "a=b,\n", ['x,"y"', "=1+1", "two\nlines", "'q"]
        network = self.network(**{name: symbols})
        table = list(csv.reader(io.StringIO(self.cli("all", network).stdout.decode())))
        self.assertEqual(table[0], [name])
        self.assertCountEqual([row[0] for row in table[1:]],
                              ['x,"y"', "'=1+1", "two\nlines", "''q"])
        found = []
        for word in self.lines("all", network, "--format", "names"):
            row = self.cli("all", network, f"--assume={word}", "--format", "jsonl").stdout
            found.append(json.loads(row)["values"][name])
        self.assertCountEqual(found, symbols)

    def test_more_domains_than_one_message_holds(self) -> None:
        symbols = [letter * 1000 for letter in "abc"]
        network = self.network(**{f"x{i}": symbols for i in range(1500)})
        row = self.cli("all", network, "--limit", 1, "--assume=x1499=" + symbols[2]).stdout
        values = row.decode().splitlines()[1].split(",")
        self.assertEqual((len(values), values[-1]), (1500, symbols[2]))

    def test_the_default_format_does_not_depend_on_the_answer(self) -> None:
        shirt = harness.ROOT / "docs/examples/shirt.json"
        impossible = "--assume=colour=red,size=38"
        self.assertEqual(self.lines("find", shirt, "--project", "print", impossible),
                         ["s UNSATISFIABLE"])
        self.assertEqual(self.lines("find", shirt, impossible), [])
        self.assertEqual(self.lines("find", shirt, "--project", "none"), ["v 0", "s SATISFIABLE"])


if __name__ == "__main__":
    unittest.main()

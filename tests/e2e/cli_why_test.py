"""The command `modelstream inspect --why`."""

import json
import random
import re
import unittest
from pathlib import Path
from typing import Any

from cli_case import CliTest
from harness import Argument

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
HORN = "needs: a & b -> c\nnever: !(c & d)\n"


class WhyTest(CliTest):
    def text(self, *arguments: Argument) -> str:
        return " ".join(self.cli("inspect", "--why", *arguments).stdout.decode().split())

    def explanation(self, *arguments: Argument) -> Any:
        line = self.cli("inspect", "--why", "--format", "jsonl", *arguments).stdout
        return json.loads(line)["analysis"]["explanation"]

    def distance(self, name: str, *arguments: Argument) -> Any:
        return next(each for each in self.explanation(*arguments)["classes"]
                    if each["name"] == name)

    def stream(self, kind: str, *arguments: Argument) -> tuple[str, str]:
        """Its obstacles and its remedies."""
        found = next(each for each in self.explanation(*arguments)["streams"]
                     if each["kind"] == kind)
        return " ".join(found.get("obstacles", [])), " ".join(found.get("remedies", []))

    def test_a_tip_names_variables_as_assume_takes_them(self) -> None:
        theory = self.theory("c 1 x\nc 2 x\nc 3 x\np cnf 3 2\n1 2 3 0\n-1 -2 -3 0\n")
        tip = re.search(r"any value to (\d+) and (\d+)\.", self.stream("minimal", theory)[1])
        assert tip
        self.assertIn(f"Horn if --assume gives any value to {tip[1]} and {tip[2]}",
                      self.text(theory))
        self.cli("minimal", theory, "--require-polynomial", f"--assume=-{tip[1]},{tip[2]}")

    def test_removing_the_last_cost_is_not_promised_to_help(self) -> None:
        theory = self.write("a.theory", "a | !b | c\nwish: soft 2: !a | !b | !c\n")
        self.assertIn("if some cost is left", self.stream("ranked", theory)[1])

    def test_a_condition_can_be_the_culprit_and_an_assumption_the_cure(self) -> None:
        for theory in (self.write("horn.theory", HORN),
                       self.theory("c 1 a\nc 2 b\nc 3 c\nc 4 d\np cnf 4 2\n-1 -2 3 0\n-3 -4 0\n")):
            query = [str(theory), "--where", "d -> a", "--where", "a -> b | d"]
            text = self.text(*query)
            self.assertIn("1 of 4 constraints breaks it: --where #2 leaves a choice: a -> b | d "
                          "Without it the theory is Horn.", text)
            self.assertIn("It is Horn if --assume gives any value to d.", text)
            self.assertTrue(self.distance("horn", *query, "--assume=-d")["member"])

    def test_it_names_constraints_as_conflicts_does(self) -> None:
        clauses = [[1, 2], [1, -2], [-1, 2], [-1, -2]]
        files = {
            "a.cnf": "p cnf 2 5\n1 -1 0\n1 2 0 1 -2 0\n-1 2 0\n-1 -2 0\n",
            "a.gcnf": "p gcnf 2 4 2\n{0} 1 2 0\n{2} 1 -2 0\n{2} -1 2 0\n{1} -1 -2 0\n",
            "a.opb": "* #variable= 2 #constraint= 4\n+1 x1 +1 x2 >= 1 ;\n+1 x1 -1 x2 >= 0 ;\n"
                     "-1 x1 +1 x2 >= 0 ;\n-1 x1 -1 x2 >= -1 ;\n",
            "a.theory": "any: a | b\nb -> a\nsame: a -> b\n!(a & b)\n",
            "a.json": json.dumps({"variable_count": 2, "clauses": [
                {"literals": clause} for clause in clauses]}),
        }
        for name, content in files.items():
            with self.subTest(name):
                file = self.write(name, content)
                conflict = json.loads(self.lines("conflicts", file, "--among", "constraints",
                                                 "--format", "jsonl")[0])
                names = dict(zip(conflict["true_variables"], conflict.get("names", [""] * 4)))
                culprits = [culprit for each in self.explanation(file)["classes"]
                            for culprit in each.get("constraints", [])]
                self.assertGreaterEqual(len(culprits), 2)
                for culprit in culprits:
                    self.assertEqual(culprit.get("name", ""), names[int(culprit["number"])])

    def test_every_example_agrees_with_plain_inspect(self) -> None:
        for name in ("adder.cnf", "camper.uvl", "laptop.xml", "lunch.json", "order.theory",
                     "server_room.xml", "shirt.json"):
            with self.subTest(name):
                line = self.cli("inspect", "--why", "--format", "jsonl", EXAMPLES / name).stdout
                analysis = json.loads(line)["analysis"]
                members = {each["name"]: each.get("member", False) for each in analysis["classes"]}
                for each in analysis["explanation"]["classes"]:
                    culprits = each.get("constraints", []) + each.get("others", [])
                    self.assertEqual(not culprits, members.pop(each["name"]))
                    self.assertTrue(all(culprit["cause"] for culprit in culprits))
                self.assertEqual(members, {})

    def test_an_assumption_on_a_large_range_is_a_constraint(self) -> None:
        theory = self.write("range.theory", "var n in 0..1023\n")
        self.assertIn("1 of 1 constraint breaks it: --assume #1",
                      self.text(theory, "--assume=n!=5"))

    def test_a_list_that_is_cut_short_says_so(self) -> None:
        theory = self.write("many.theory", "".join(f"r{i}: a{i} | b{i}\n" for i in range(12)))
        self.assertIn("r4 leaves a choice: a4 | b4 and 7 others", self.text(theory))
        self.assertIn("r11 leaves a choice: a11 | b11 Without them",
                      self.text(theory, "--limit", 12))
        horn = self.distance("horn", theory, "--limit", 2)
        self.assertEqual((horn["constraint_count"], len(horn["constraints"])), ("12", 2))

    def test_a_long_label_is_cut_only_in_the_text(self) -> None:
        label = "x" * 49 + "é" * 5
        theory = self.write("long.theory", f'"{label}": a | b\n')
        self.assertIn(f'"{label[:49]}..." (number 1) leaves a choice', self.text(theory))
        self.assertEqual(self.distance("horn", theory)["constraints"][0]["name"], label)

    def test_it_offers_one_minimal_model_where_that_is_polynomial(self) -> None:
        self.assertIn("--limit 1", self.stream("minimal", self.a)[1])
        self.cli("minimal", self.a, "--limit", 1, "--require-polynomial")

    def test_it_says_how_the_costs_are_in_the_way(self) -> None:
        theory = self.write("up.theory", HORN + "maximize a + d")
        obstacles, remedies = self.stream("ranked", theory)
        self.assertIn("The theory is Horn, but a and d are better true than false.", obstacles)
        self.assertIn("(--ascending) is polynomial", remedies)
        theory = self.write("both.theory", HORN + "minimize a - d")
        self.assertIn("d is better true than false, and a is better false than true",
                      self.stream("ranked", theory)[0])
        theory = self.write("soft.wcnf", "h -1 -2 3 0\n1 -3 0\n2 1 2 0\n")
        obstacles, _ = self.stream("ranked", theory)
        self.assertIn("The theory is Horn, but 1 soft clause is not: line:3.", obstacles)
        obstacles, remedies = self.stream("ranked", EXAMPLES / "order.theory")
        self.assertIn("--project", remedies)
        self.assertNotIn("--project", self.stream("ranked", EXAMPLES / "order.theory",
                                                  "--project", "all")[1])

    def test_it_says_that_a_circuit_does_not_fit(self) -> None:
        dice = random.Random(1)
        lines = [" ".join(str(dice.choice([-1, 1]) * v) for v in dice.sample(range(1, 201), 3))
                 for _ in range(400)]
        theory = self.theory("p cnf 200 400\n" + "".join(line + " 0\n" for line in lines))
        server = self.start_server("--max-compile-steps", "100000")
        obstacles, _ = self.stream("all", theory, "--server", server.address)
        self.assertIn("circuit is ruled out, as the theory does not compile within 100000 steps",
                      obstacles)

    def test_a_refusal_points_to_it(self) -> None:
        refused = self.cli("minimal", self.a, "--require-polynomial", code=1)
        self.assertIn(b"modelstream inspect --why", refused.stderr)
        self.assertEqual(refused.stdout, b"")
        self.assertNotIn(b"--why", self.cli("minimal", self.a, "--engine", "horn", code=1).stderr)

    def test_options_that_do_not_apply_are_refused(self) -> None:
        for options in (["--limit", "3"], ["--why", "--join-tree"], ["--why", "--limit", "1001"]):
            self.cli("inspect", self.a, *options, code=2)
        self.assertNotIn(b"explanation", self.cli("inspect", self.a, "--format", "jsonl").stdout)


if __name__ == "__main__":
    unittest.main()

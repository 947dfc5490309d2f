"""The commands conflicts and repairs, and the same in Python."""

import json
import shlex
import unittest
from decimal import Decimal

import python_case
from cli_case import NO_MODEL, CliTest
from python_case import modelstream

BICYCLE = """var load in 0..100000
var colour in {red, navy, "off white"}; var road, cargo, motor, battery, brakes
one_frame: road ^ cargo
"needs battery": motor -> battery
cargo -> brakes
light: road -> !battery
load > 80 -> cargo; colour = red -> road
show road
"""
WISHES = "h -1 -2 0\n2.5 1 0\n9 3 -3 0\nh -1 -3 0\n1 2 0\n1 3 0\n"


def contradictions(count: int) -> str:
    """Has that many conflicts, and 2**count repairs."""
    return f"p cnf {count} {2 * count}\n" + "".join(
        f"{var} 0\n{-var} 0\n" for var in range(1, count + 1))


class ConflictsTest(CliTest):
    def setUp(self) -> None:
        super().setUp()
        self.bicycle = self.write("bicycle.theory", BICYCLE)

    def expect(self, name: str, text: str, rows: list[str], *arguments: str) -> None:
        self.assertCountEqual(self.lines("conflicts", self.write(name, text), *arguments), rows)

    def test_assumptions_are_named_as_written(self) -> None:
        for literals in (["cargo", "-brakes"], ["load=99999", "-cargo"], ["load!=7", "load=7"],
                         ["colour!=navy", 'colour!="off white"', "-3"], ["road", "-road"]):
            query = [str(self.bicycle), "--assume=" + ",".join(literals)]
            self.assertEqual(self.lines("conflicts", *query), [" ".join(literals)])
            self.assertCountEqual(self.lines("repairs", *query), literals)
        query = [str(self.bicycle), "--assume=motor,-brakes", "--assume=road"]
        self.assertCountEqual(self.ones("conflicts", *query), ["1 2", "1 3"])
        self.assertEqual(json.loads(self.lines("conflicts", *query, "--project", "1,2",
                                               "--where", "cargo", "--format", "jsonl")[0]),
                         {"true_variables": [], "names": []})

    def test_constraints_are_named_by_label_or_line(self) -> None:
        among = [str(self.bicycle), "--among", "constraints"]
        self.assertEqual(self.lines("conflicts", *among, "--assume=road,motor"),
                         ['"needs battery" light'])
        self.assertEqual(self.lines("conflicts", *among, "--where", "load > 90 & !brakes"),
                         ["line:5 line:7#5"])
        self.assertEqual(self.lines("repairs", *among, "--assume=road,motor", "--project",
                                    "lig*,1"), ["light"])
        self.assertIn(b"no candidate 7",
                      self.cli("repairs", *among, "--project", "7", code=1).stderr)

    def test_numbers_are_those_of_the_file(self) -> None:
        text = "p cnf 3 6\n1 -1 0\nx 1 2 0\nc\n3 0\n1\n0\nx 3 3 -2 2 0\n1 2 3 >= 3\n"
        self.expect("a.cnf", text, ["2 6"], "--format", "ones")
        self.expect("a.cnf", text, ["line:3 line:9"])
        self.expect("a.dat", "1 2\n\n3\n", ["line:3"], "--assume=-3", "--among", "constraints")
        self.expect("a.wcnf", WISHES, ["1 3", "1 4"], "--format", "ones")
        self.expect("a.wcnf", WISHES, ["line:4"], "--assume=1,3", "--among", "constraints")
        groups = "p gcnf 2 4 9\n{9} 1 0\n{0} -1 -2 0\n{4} 2 0\n{9} 1 2 0\n"
        self.expect("a.gcnf", groups, ["4 9"], "--format", "ones")
        self.expect("a.gcnf", groups, ["group:4 group:9"])
        self.expect("a.gcnf", groups, ["line:3 group:4 group:9"], "--among", "constraints")
        wbo = "soft: 9 ;\n[9] +1 x1 >= 1 ;\n[2] +1 x2 >= 1 ;\n+1 ~x1 +1 ~x2 >= 1 ;\n"
        self.expect("a.wbo", wbo, ["line:3"])
        self.expect("a.wbo", wbo, ["1 2"], "--assume=x2", "--among", "constraints",
                    "--format", "ones")
        self.expect("a.wcsp", "n 2 2 3 5\n2 2\n1 0 0 1\n0 5\n1 1 0 1\n0 1\n1 0 0 1\n1 5\n",
                    ["line:3 line:7"])
        self.expect("a.json", '{"clauses": [{"literals": [1, -1]}, {"literals": [1]}], '
                    '"xors": [{"literals": [-1]}]}', ["2 3"])

    def test_a_removed_constraint_has_no_effect(self) -> None:
        self.expect("a.xml", """<instance format="XCSP3" type="CSP">
            <variables><var id="x"> 0..3 </var><var id="y"> 0 2 900000..9000000 </var></variables>
            <constraints>
              <instantiation id="start"><list> x y </list><values> 1 2 </values></instantiation>
              <extension><list> x </list><conflicts></conflicts></extension>
              <extension><list> x </list><supports> 2 3 </supports></extension>
              <group id="not"><intension> ne(x,%0) </intension><args>2</args><args>3</args></group>
              <intension> eq(y,1) </intension>
            </constraints></instance>""", ["start line:6", "line:6 not[0] not[1]", "line:8"])
        rules = "var x in 0..3\nsplits: 6 / x >= 0\nzero: x = 0\nnever: false\nalways: true\n"
        self.expect("a.theory", rules, ["splits zero", "never"])
        self.expect("b.theory", "var x in 0..3\nsplits: soft 1: 6 / x >= 0\nx = 0\n", ["splits"])

    def test_a_feature_model_is_explained_in_its_own_words(self) -> None:
        model = self.write("car.uvl", "features\n\tCar\n\t\toptional\n\t\t\tRadio\n\t\t\tMap\n"
                           "constraints\n\tMap => Radio\n")
        self.assertEqual(
            self.lines("conflicts", model, "--assume=Map,-Radio", "--among", "constraints"),
            ['"Map => Radio"'])

    def test_rules_that_bound_a_feature_are_blamed(self) -> None:
        rules = "constraints\n n >= 2\n n <= 5\n"
        for bounds in ("", "{min 1}", "{min 1, max 9}"):
            text = f"features\n R\n  mandatory\n   Integer n {bounds}\n{rules}"
            model = self.write("void.uvl", text + " n >= 7\n")
            self.assertEqual(self.lines("conflicts", model), ['"n <= 5" "n >= 7"'])
            self.assertCountEqual(self.lines("repairs", model), ['"n <= 5"', '"n >= 7"'])
        self.expect("car.uvl", text, ['"n <= 5"'], "--assume=n=7", "--among", "constraints")

    def test_refusals_speak_of_candidates(self) -> None:
        query = ["repairs", str(self.bicycle), "--assume=road,motor", "--ranked"]
        for option, value, words in (
                ("--project", "used", '"used" selects variables'),
                ("--project", "concrete", '"concrete" selects variables'),
                ("--project", "cargo", 'no candidate is named "cargo"'),
                ("--project", "c*", "no candidate's name matches"),
                ("--project", "999", "no candidate 999\n"),
                ("--weights", "attribute:price", "costs of removing candidates"),
                ("--weights", self.write("a.txt", "road 1\ncargo 2\n"), "no candidate is named"),
                ("--weights", self.write("b.txt", "1 1\n999 2\n"), "no candidate")):
            self.assertIn(words, self.cli(*query, option, value, code=1).stderr.decode())

    def test_a_condition_is_no_candidate(self) -> None:
        for where in ("!$1 & !$2", "!$1 & ($2 -> $1)", "9*$1 + 2*$2 + 3*$3 + ($2 ^ $3) = 4"):
            self.assertEqual(self.ones("conflicts", self.a, "--where", where), ["1"], where)

    def test_the_two_ends(self) -> None:
        for arguments, empty, words, code in (
                ([str(self.a)], "repairs", b"can all hold", 30),
                ([str(self.theory(NO_MODEL)), "--assume=1"], "conflicts", b"even without", 20)):
            for command in ("conflicts", "repairs"):
                run = self.cli(command, *arguments, "--sat-exit-codes", code=code)
                self.assertEqual(run.stdout, b"\n" if command == empty else b"")
                self.assertIn(words, run.stderr)
        self.assertIn(b"no soft", self.cli("repairs", self.a, "--among", "soft", code=1).stderr)
        self.cli("repairs", self.a, "--among", "rules", code=2)
        self.cli("conflicts", self.a, "--require-polynomial", code=1)
        self.cli("conflicts", self.write("a.gcnf", "p gcnf 1 1\n{99999999999} 1 0\n"), code=1)

    def test_a_query_without_a_model_says_how_to_ask_why(self) -> None:
        query = [str(self.bicycle), '--assume=colour!="off white",cargo,-brakes']
        for command in (["all"], ["count"], ["find"], ["minimal"], ["propagate"], ["project"],
                        ["sample", "--limit", "1"]):
            hints = [line.partition("run: modelstream ")[2]
                     for line in self.cli(*command, *query).stderr.decode().splitlines()]
            self.assertEqual([shlex.split(hint) for hint in hints if hint],
                             [["conflicts", *query]], command)
        for quiet in (["all", *query, "--limit", "0"], ["all", str(self.theory(NO_MODEL))],
                      ["minimal", str(self.a), "--assume=1", "--max-size", "0"]):
            self.assertNotIn(b"conflicts", self.cli(*quiet).stderr.replace(bytes(self.folder), b""))

    def test_pages_checkpoints_and_parts(self) -> None:
        theory = self.theory(contradictions(5))
        for command, count in (("conflicts", 5), ("repairs", 32)):
            whole = self.lines(command, theory)
            self.assertEqual(len(set(whole)), count)
            first = self.lines(command, theory, "--limit", 2, "--stats", self.folder / "stats.json")
            self.assertCountEqual(
                first + self.lines(command, theory, "--cursor", self.stats()["cursor"]), whole)
            self.cli(command, theory, "--cursor", self.stats()["cursor"], "--project", 1, code=1)
            output = self.folder / command
            saved = [command, str(theory), "-o", str(output), "--checkpoint", f"{output}.saved"]
            self.cli(*saved, "--limit", 3)
            self.cli(*saved, "--among", "assumptions", code=1)
            self.cli(*saved)
            self.assertCountEqual(output.read_text().splitlines(), whole)
        self.assertCountEqual(self.lines("repairs", theory, "--jobs", 3), whole)
        parts = self.lines("split", "repairs", theory, "--parts", 2)
        self.assertCountEqual(
            [row for part in parts for row in self.lines("repairs", theory, "--cursor", part)],
            whole)

    def test_conflicts_come_before_the_timeout_ends_the_search(self) -> None:
        linked = contradictions(40) + "".join(f"{var} 41 0\n" for var in range(1, 41))
        self.assertEqual(len(self.lines("conflicts", self.theory(linked), "--limit", 40)), 40)
        self.cli("conflicts", self.theory(linked), "--timeout", 0.2, code=3)

    def test_ranked_repairs(self) -> None:
        wishes = self.write("wishes.wcnf", WISHES)
        self.assertEqual(self.ones("repairs", wishes, "--ranked"), ["2\t3 4", "2.5\t1"])
        self.assertEqual(self.ones("repairs", wishes, "--ranked", "--jobs", 2, "--descending"),
                         ["2.5\t1", "2\t3 4"])
        self.assertEqual(self.ones("repairs", wishes, "--ranked", "--max-cost", 1), [])
        prices = self.write("prices.txt", "line:5 7\n1 3\n")
        self.assertEqual(self.lines("repairs", wishes, "--ranked", "--weights", prices),
                         ["3\tline:2", "7\tline:5 line:6"])
        self.assertEqual(self.lines("repairs", wishes, "--ranked", "--assume=2,3,1"),
                         ["1\t1", "2\t2 3"])
        self.cli("repairs", wishes, "--optimal", code=2)
        gains = self.write("a.theory", "a: soft 3: x\nb: soft 0.5: !x\nmaximize 10*x\n")
        self.assertEqual(self.lines("repairs", gains, "--ranked"), ["0.5\tb", "3\ta"])

    def test_a_stored_session_on_a_base_keeps_its_lines(self) -> None:
        data = ["--data-dir", str(self.folder / "data")]
        server = ["--server", self.start_server(*data).address]
        base = self.lines("load", self.theory("p cnf 2 2\n1 -1 0\n1 0\n"), *server)[0]
        more = self.write("more.theory", "off: !$1 | $2\n!$2 | $1 + $2 = 0\n")
        session = self.lines("load", more, "--base", base, *server)[0]
        query = ["conflicts", "--session", session, "--server", self.start_server(*data).address]
        self.assertEqual(self.ones(*query), ["2 3 4"])
        self.assertEqual(self.lines(*query), ["line:3 off line:2#4"])


class PythonConflictsTest(python_case.TestCase):
    def test_both_streams(self) -> None:
        client = self.enterContext(modelstream.start_server(python_case.SERVER))
        bicycle = client.load_text(BICYCLE)
        choice = {"load": 500, "cargo": False, "brakes": True}
        self.assertEqual([row.true_names for row in bicycle.conflicts(assume=choice)],
                         [["load=500", "-cargo"]])
        repairs = bicycle.repairs(assume=["road", "motor"], among="constraints")
        self.assertCountEqual([row.true_names for row in repairs], [["needs battery"], ["light"]])
        wishes = client.load_text(WISHES, format="wcnf")
        self.assertCountEqual([row.true_variables for cursor in wishes.repairs().split(2)
                               for row in wishes.repairs(cursor=cursor)], [[1], [3, 4]])
        self.assertEqual([row.cost for row in wishes.repairs(ranked=True)], [2, Decimal("2.5")])
        with self.assertRaisesRegex(ValueError, "among"):
            wishes.conflicts(among="rules")


if __name__ == "__main__":
    unittest.main()

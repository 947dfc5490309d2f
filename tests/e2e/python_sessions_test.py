"""Bases, lists of sessions, inspection, and the options that Python shares with the command."""

import json
import unittest
from decimal import Decimal
from functools import partial
from unittest import mock

import harness
import python_case
from python_case import brute_force, literals, modelstream

EXAMPLES = harness.ROOT / "docs" / "examples"


class Case(python_case.TestCase):
    def setUp(self):
        super().setUp()
        self.server = self.start_server()
        self.client = self.connect(self.server)


class SessionsTest(Case):
    def test_listing_keeping_and_dropping(self):
        with self.connect(self.server) as other:
            kept = other.load(harness.BICYCLE, keep=True).name
            other.load_clauses([[1]])
        (info,) = self.client.sessions()
        self.assertEqual((info.name, info.filename, info.format, info.variable_count),
                         (kept, "bicycle.cnf", "dimacs", 6))
        self.assertLess(info.create_time, info.expire_time)
        self.assertEqual(self.client.load_text("motor", format="text", base=kept).count(), 2)
        self.client.drop(kept)
        self.assertRaises(modelstream.NotFoundError, self.client.drop, kept)
        self.assertRaises(modelstream.NotFoundError, self.client.load_clauses, [[1]], base=kept)

    def test_a_list_of_several_pages(self):
        names = sorted(self.client.load_clauses([[1]]).name for _ in range(5))
        with mock.patch("modelstream._client._SESSIONS_IN_PAGE", 2):
            self.assertEqual([each.name for each in self.client.sessions()], names)

    def test_bases_follow_a_session_to_another_replica(self):
        first = self.start_server()
        client = self.connect(first, self.server)
        bottom = client.load_clauses([[1, 2, 3]])
        with client.load_clauses([[-1]], base=bottom) as middle:
            top = client.load_clauses([[-2]], base=middle)
        self.assertRaisesRegex(ValueError, "closed", client.load_clauses, [], base=middle)
        self.assertRaisesRegex(ValueError, "another", self.client.load_clauses, [], base=bottom)
        client.check_health()
        first.kill()
        self.assertRaisesRegex(modelstream.UnavailableError, first.address, client.check_health)
        self.assertEqual(literals(top.all()), [[-1, -2, 3]])
        self.assertEqual(len(self.client.sessions()), 2)
        client.close()
        self.assertEqual(self.client.sessions(), [])

    def test_inspection_agrees_with_the_command(self):
        path = EXAMPLES / "plans.theory"
        found = self.client.load(path).inspect(assume=["-disk"], why=True, limit=1, join_tree=True)
        why, tree = (json.loads(*self.lines("inspect", path, "--assume=-disk", "--format", "jsonl",
                                            *more))
                     for more in (["--why", "--limit", 1], ["--join-tree"]))
        analysis = why["analysis"]
        self.assertEqual(found.digest, why["digest"])
        self.assertEqual(list(found.classes),
                         [each["name"] for each in analysis["classes"] if each["member"]])
        self.assertEqual({kind: plan.engine for kind, plan in found.plans.items()},
                         {each["kind"]: each["plan"]["engine"] for each in analysis["forecasts"]})
        self.assertEqual(
            [(list(map(str, each.variables)), each.parent) for each in found.join_tree],
            [([name or str(number) for number, name in zip(each["numbers"], each["names"])],
              each.get("parent")) for each in tree["analysis"]["join_tree"]])
        self.assertEqual(
            {name: [(each.kind, each.cause) for each in distance.constraints]
             for name, distance in found.why.classes.items()},
            {distance["name"]: [("constraint", each["cause"]) for each in distance["constraints"]]
             for distance in analysis["explanation"]["classes"]})
        self.assertIsNone(found.features)

    def test_a_feature_tree(self):
        tree = self.client.load(EXAMPLES / "camper.uvl").inspect(features=True).features
        (diesel,) = [each for each in tree if each.name == "Diesel"]
        drive = tree[diesel.parent]
        self.assertEqual((tree[0].parent, drive.name, drive.is_abstract, diesel.group_max),
                         (None, "Drive", True, 1))


class OptionsTest(Case):
    def test_engines(self):
        session = self.client.load(harness.BICYCLE)
        for ask in (session.count, session.weighted_count, session.count_by_variable, session.find,
                    partial(session.importance, project=[1], probabilities={1: 0.5}),
                    partial(session.has_at_least, 1),
                    lambda **options: list(session.sample(1, **options))):
            self.assertRaisesRegex(modelstream.InvalidArgumentError, "nonesuch", ask,
                                   engine="nonesuch")
        self.assertEqual(session.count(engine="circuit"), 7)
        self.assertRaises(modelstream.FailedPreconditionError, session.count,
                          require_polynomial=True)
        found = session.find(engine="gsat", seed=5, max_flips=500, max_restarts=3)
        self.assertEqual(found.true_names, self.lines(
            "find", harness.BICYCLE, "--engine", "gsat", "--seed", 5, "--max-flips", 500,
            "--max-restarts", 3, "--format", "names")[0].split())
        self.assertRaisesRegex(ValueError, "gsat", session.find, seed=5)

    def test_a_projection_as_clauses(self):
        session = self.client.load_clauses(python_case.random_clauses(2, 9, 25))
        page = session.project(range(1, 6), limit=1)
        clauses = list(page)
        rest = session.project(range(1, 6), cursor=page.cursor)
        clauses += rest
        self.assertEqual((page.end, rest.end, rest.statistics.rows),
                         ("limit", "complete", len(clauses) - 1))
        self.assertEqual(brute_force(clauses, 5), literals(session.all(project=range(1, 6))))

    def test_files_of_weights(self):
        session = self.client.load(harness.BICYCLE)
        weights = self.write("weights.txt", "road 400.5\ncargo 650\n")
        self.assertEqual(next(session.ranked(weights=weights)).cost, Decimal("400.5"))
        theory, chances = EXAMPLES / "cooling.cnf", EXAMPLES / "cooling-probabilities.txt"
        self.assertEqual(
            self.client.load(theory).weighted_count(probabilities=chances),
            Decimal(*self.lines("count", theory, "--weighted", "--probabilities", chances)))

    def test_parts_in_threads(self):
        clauses = python_case.random_clauses(3, 10, 12)
        client = self.connect(self.server, self.start_server())
        session = client.load_clauses(clauses, variable_count=10)
        parts = modelstream.map_parts(list, session.all(), parts=5)
        self.assertGreater(len(parts), 1)
        self.assertEqual(literals(sum(parts, [])), brute_force(clauses, 10))

    def test_a_failed_part_ends_the_others(self):
        stream = self.client.load_text(python_case.ENDLESS).all()
        failing = stream.split(3)[-1]

        def read(part):
            if part.cursor == failing:
                raise KeyError("this part")
            return sum(map(len, part.blocks()))

        self.assertRaisesRegex(KeyError, "this part", modelstream.map_parts, read, stream, parts=3)


if __name__ == "__main__":
    unittest.main()

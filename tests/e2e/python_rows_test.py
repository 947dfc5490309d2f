"""The Python client's answers against brute force, and its refusals."""

import gzip
import itertools
import json
import os
import pickle
import threading
import unittest
from types import SimpleNamespace

import numpy as np

import harness
import python_case
from python_case import ENDLESS, brute_force, literals, modelstream, random_clauses

EXAMPLES = harness.ROOT / "docs" / "examples"
CLAUSES = random_clauses(1, 11, 14)
MODELS = brute_force(CLAUSES, 11)


def true_set(model):
    return {literal for literal in model if literal > 0}


class Case(python_case.TestCase):
    def setUp(self):
        super().setUp()
        self.server = self.start_server()
        self.client = self.connect(self.server)
        self.theory = self.client.load_clauses(CLAUSES, variable_count=11)


class AnswersTest(Case):
    def test_all(self):
        stream = self.theory.all()
        self.assertIsNone(stream.end)
        self.assertEqual(literals(stream), MODELS)
        self.assertEqual((stream.end, list(stream)), ("complete", []))
        self.assertEqual(list(self.theory.all(cursor=stream.cursor)), [])
        self.assertEqual(self.theory.count(), len(MODELS))
        self.assertTrue(self.theory.has_at_least(len(MODELS)))
        self.assertFalse(self.theory.has_at_least(len(MODELS) + 1))

    def test_projection_and_assumptions(self):
        expected = sorted({tuple(model[:4]) for model in MODELS if model[4:6] == [5, -6]})
        for assume in ([5, -6], np.array([5, -6]), {5: True, 6: np.False_}, {5: 1, 6: 0}):
            rows = self.theory.all(project=range(1, 5), assume=assume)
            self.assertEqual(literals(rows), list(map(list, expected)))

    def test_no_variables_and_no_models(self):
        self.assertEqual(literals(self.theory.all(project=[])), [[]])
        self.assertEqual([b.bits().shape for b in self.theory.all(project=[]).blocks()], [(1, 0)])
        self.assertEqual(literals(self.client.load_clauses([]).all()), [[]])
        self.assertTrue(self.client.load_clauses([]).find())
        refuted = self.client.load_clauses([[1], []])
        self.assertEqual((list(refuted.all()), refuted.find(), refuted.propagate()),
                         ([], None, None))

    def test_ranked(self):
        weights = {1: 7, -2: 3, 3: -4, 9: 2**40}
        costs = {tuple(m): sum(weights.get(literal, 0) for literal in m) for m in MODELS}
        ordered = sorted(costs.values())
        rows = list(self.theory.ranked(weights=weights))
        self.assertEqual({tuple(row.literals): row.cost for row in rows}, costs)
        self.assertEqual([row.cost for row in rows], ordered)
        for options, expected in [
                ({"descending": True}, ordered[::-1]),
                ({"optimal": True}, [cost for cost in ordered if cost == ordered[0]]),
                ({"min_cost": 0, "max_cost": 7}, [cost for cost in ordered if 0 <= cost <= 7])]:
            blocks = list(self.theory.ranked(weights=weights, **options).blocks())
            self.assertEqual(np.concatenate([block.costs for block in blocks]).tolist(), expected)
            self.assertTrue(all(block.costs.flags.aligned for block in blocks))

    def test_minimal(self):
        sets = list(map(true_set, MODELS))
        least = [m for m in MODELS if not any(other < true_set(m) for other in sets)]
        most = [m for m in MODELS if not any(other > true_set(m) for other in sets)]
        self.assertEqual(literals(self.theory.minimal()), least)
        self.assertEqual(literals(self.theory.minimal(maximal=True)), most)
        self.assertEqual(literals(self.theory.minimal(containing=[-1], max_size=3)),
                         [m for m in least if -1 in m and len(true_set(m)) <= 3])
        heads = {tuple(model[:4]) for model in MODELS}
        self.assertEqual(
            literals(self.theory.minimal(over=[1, 2, 3], given=[4])),
            sorted(list(h) for h in heads
                   if not any(o[3] == h[3] and true_set(o) < true_set(h) for o in heads)))

    def test_cubes(self):
        cubes = list(self.theory.all(cubes=True))
        self.assertLess(len(cubes), len(MODELS))
        self.assertEqual(sorted(m for cube in cubes for m in MODELS
                                if set(cube.literals) <= set(m)), MODELS)
        blocks = list(self.theory.all(cubes=True).blocks())
        self.assertEqual(sum(int((1 << b.free().sum(axis=1)).sum()) for b in blocks), len(MODELS))
        self.assertRaisesRegex(ValueError, "bits", blocks[0].values)

    def test_blocks(self):
        blocks = list(self.theory.all().blocks())
        bits = np.concatenate([block.bits() for block in blocks])
        self.assertEqual(sorted((np.where(bits, 1, -1) * np.arange(1, 12)).tolist()), MODELS)
        last = blocks[-1]
        self.assertEqual((last.packed.shape, last.costs, last.packed_free),
                         ((len(last), 2), None, None))
        self.assertEqual(last.values()[11].tolist(), [row.values[11] for row in last])
        self.assertEqual(list(pickle.loads(pickle.dumps(last))), list(last))

    def test_finite_domains(self):
        domains = {"a": ["x", "y", "z"], "one": [7], "b": list(range(-150, 150)), "c": [5, 2]}
        session = self.client.load_text(json.dumps({"variables": [
            {"name": name, "domain": {"symbols" if name == "a" else "integers": values}}
            for name, values in domains.items()] + [{}]}))
        expected = sorted(itertools.product(*domains.values(), (0, 1)))
        rows = list(session.all())
        self.assertEqual(sorted(tuple(row.values.values()) for row in rows), expected)
        self.assertEqual(list(rows[0].values), ["a", "one", "b", "c", 5])
        self.assertEqual(sorted(row for block in session.all().blocks()
                                for row in zip(*block.values().values())), expected)
        self.assertEqual(session.all().variables[0], modelstream.Variable(1, "a", ("x", "y", "z")))
        self.assertEqual(session.count(assume=["a!=x", "b=0"]), 8)
        self.assertEqual(session.propagate(assume={"a": "y", "b": 0}).values,
                         {"a": "y", "one": 7, "b": 0})
        self.assertRaisesRegex(ValueError, "values", lambda: rows[0].literals)
        self.assertRaisesRegex(ValueError, "values", next(session.all().blocks()).bits)

    def test_names(self):
        bicycle = self.client.load(EXAMPLES / "bicycle.cnf")
        (row,) = bicycle.all(project=["road", "cargo", 4], assume=["motor", "-rack"])
        self.assertEqual((row.true_names, row.true_variables, row.values),
                         (["road", "battery"], [1, 4], {"road": 1, "cargo": 0, "battery": 1}))

    def test_a_header_in_several_messages(self):
        names = [f"{'n' * 1000}{number}" for number in range(5000)]
        session = self.client.load_text(json.dumps({"variables": [{"name": n} for n in names]}))
        self.assertEqual(list(next(session.all()).values), names)

    def test_single_answers(self):
        self.assertIn(self.theory.find().literals, MODELS)
        assume = MODELS[0][:6]
        agreed = set.intersection(*(set(m) for m in MODELS if m[:6] == assume))
        self.assertEqual(set(self.theory.propagate(assume=assume, backbone=True).literals), agreed)
        self.assertEqual(self.client.load_clauses([[1]], variable_count=20001).count(), 2**20000)

    def test_sample(self):
        draws = list(self.theory.sample(50, seed=3))
        self.assertEqual((len(draws), draws), (50, list(self.theory.sample(50, seed=3))))
        self.assertNotEqual(draws, list(self.theory.sample(50, seed=4)))
        self.assertTrue(all(row.literals in MODELS for row in draws))

    def test_split(self):
        for query in (self.theory.all, self.theory.ranked, self.theory.minimal):
            cursors = query(assume=[-1]).split(4)
            self.assertEqual(literals(row for c in cursors for row in query(assume=[-1], cursor=c)),
                             literals(query(assume=[-1])))
        self.assertEqual(len(self.theory.all().split(4)), 4)
        self.assertRaisesRegex(ValueError, "limit", self.theory.all(limit=1).split, 2)
        self.assertRaisesRegex(ValueError, "seeds", self.theory.sample(1).split, 2)

    def test_the_cursor_after_each_row(self):
        stream = self.theory.all()
        seen, gaps = [], 0
        for row in stream:
            seen.append(row)
            if stream.cursor is None:
                gaps += 1
            else:
                self.assertEqual(literals([*seen, *self.theory.all(cursor=stream.cursor)]), MODELS)
        self.assertTrue(0 < gaps < len(MODELS))

    def test_blocks_take_over_inside_a_block(self):
        stream = self.theory.all()
        seen = []
        while stream.cursor is not None:
            seen.append(next(stream))
        self.assertRaisesRegex(TypeError, "middle", self.theory.all, cursor=stream.cursor)
        seen += next(stream.blocks())
        self.assertEqual(literals([*seen, *self.theory.all(cursor=stream.cursor)]), MODELS)
        self.assertEqual(literals([*seen, *stream]), MODELS)


class InputTest(Case):
    def test_forms_of_clauses(self):
        for clauses in (np.array(CLAUSES, np.int8), map(tuple, CLAUSES),
                        SimpleNamespace(clauses=CLAUSES, nv=0)):
            self.assertEqual(literals(self.client.load_clauses(clauses).all()), MODELS)
        formula = SimpleNamespace(clauses=[[1]], nv=3)
        self.assertEqual(self.client.load_clauses(formula).count(), 4)

    def test_bad_clauses(self):
        for clauses, error, words in [
                ([[1], [2, 0]], ValueError, r"0 in clauses\[1\]"), ([[True]], TypeError, "bool"),
                (np.ones((1, 1), bool), TypeError, "bool"), ([[1.0]], TypeError, "float"),
                ([1, 2], TypeError, "must be a list"), ("a.cnf", TypeError, "must be a list"),
                ([[2**31]], ValueError, "from"),
                (SimpleNamespace(clauses=[], atmosts=[[[1, 2], 1]]), ValueError, "cardinality")]:
            self.assertRaisesRegex(error, words, self.client.load_clauses, clauses)
        self.assertRaisesRegex(ValueError, "variable 3", self.client.load_clauses, [[-3]],
                               variable_count=2)

    def test_bad_arguments(self):
        for options, error in [
                ({"assume": [0]}, ValueError), ({"assume": "motor"}, TypeError),
                ({"project": [-1]}, ValueError), ({"project": "a"}, TypeError),
                ({"limit": -1}, ValueError), ({"timeout": float("nan")}, ValueError),
                ({"weights": [1]}, TypeError), ({"weights": {1: 0.5}}, TypeError)]:
            self.assertRaises(error, self.theory.ranked, **options)

    def test_files(self):
        text = "p cnf 2 300001\n" + "1 2 0\n" * 300000 + "-1 0\n"
        os.mkfifo(pipe := self.folder / "pipe")
        threading.Thread(target=pipe.write_text, args=[text], daemon=True).start()
        for path in (pipe, str(self.write("a.cnf", text)),
                     self.write("a.gz", gzip.compress(text.encode()))):
            self.assertEqual(literals(self.client.load(path).all()), [[-1, 2]])
        self.assertEqual(self.client.load_text("1 2\n", format="hypergraph").count(), 3)
        self.assertRaises(FileNotFoundError, self.client.load, self.folder / "missing")
        self.assertRaisesRegex(TypeError, "load_clauses", self.client.load, [[1]])
        self.assertRaisesRegex(ValueError, "wcnf", self.client.load, pipe, format="cnf")

    def test_warnings(self):
        with self.assertWarns(UserWarning) as caught:
            session = self.client.load_text("p cnf 2 1\n1 0\n2 0\n")
        self.assertEqual((session.warnings, caught.filename), ((str(caught.warning),), __file__))

    def test_the_life_of_a_session(self):
        with self.client.session(self.theory.name) as borrowed:
            self.assertEqual(borrowed.variable_count, 11)
        with self.theory:
            self.assertEqual(self.client.session(self.theory.name).count(), len(MODELS))
        self.assertRaises(modelstream.NotFoundError, self.client.session, self.theory.name)
        self.assertRaisesRegex(ValueError, "closed", list, self.theory.all())


class ErrorsTest(Case):
    def test_the_servers_message(self):
        with self.assertRaisesRegex(modelstream.InvalidArgumentError, "bad.cnf: line 2"):
            self.client.load(self.write("bad.cnf", "p cnf 1 1\n1 oops 0\n"))
        self.assertRaisesRegex(modelstream.InvalidArgumentError, "cursor", list,
                               self.theory.all(cursor="nonsense"))
        self.assertRaisesRegex(modelstream.FailedPreconditionError, "affine", list,
                               self.theory.all(engine="affine"))
        small = self.connect(self.start_server("--max-input-bytes", 1000))
        self.assertRaisesRegex(modelstream.ResourceExhaustedError, "max-input-bytes",
                               small.load_text, "c\n" * 5_000_000)

    def test_a_timeout_is_never_an_end(self):
        hard = self.client.load_text(harness.pigeonhole(15))
        self.assertRaises(modelstream.DeadlineExceededError, hard.find, timeout=0.05)
        self.assertRaises(modelstream.DeadlineExceededError, list, hard.all(timeout=0))
        stream = self.client.load_text(ENDLESS).all(timeout=0.05)
        blocks = stream.blocks()
        for _ in range(2):
            self.assertRaises(modelstream.DeadlineExceededError, sum, map(len, blocks))
        self.assertRaises(modelstream.DeadlineExceededError, next, stream)
        self.assertIsNone(stream.end)
        self.assertIsNotNone(stream.cursor)


if __name__ == "__main__":
    unittest.main()

"""Theories built from Python's operators mean what Python means by them, or are refused."""

import functools
import itertools
import operator
import random
import sys
import unittest
from decimal import Decimal
from fractions import Fraction

import numpy as np

import python_case
from python_case import modelstream as ms

COLOURS = ["red", "a", "dark", 'sea "green"']
# Some names are also values, or words of the language.
DOMAINS = {"a": None, "in": None, "b c": None, "x": range(-3, 3), "min": [0, 2, 5],
           "red": COLOURS[:3], "dark": COLOURS[1:]}
COMPARISONS = [operator.eq, operator.ne, operator.lt, operator.le, operator.gt, operator.ge]


class RandomTerms:
    """Each term is an expression, with a function that gives its value in plain Python."""

    def __init__(self, seed):
        self.chance = random.Random(seed)
        self.theory = ms.Theory()
        for name, domain in DOMAINS.items():
            self.theory.boolean(name) if domain is None else self.theory.choice(name, domain)

    def variable(self, *names):
        name = self.chance.choice(names)
        return self.theory.variables[name], lambda model: model[name]

    def apply(self, build, evaluate, *terms):
        return (build(*(term for term, _ in terms)),
                lambda model: evaluate(*(value(model) for _, value in terms)))

    def same(self, functions, *terms):
        function = self.chance.choice(functions)
        return self.apply(function, function, *terms)

    def constant(self, *values):
        value = self.chance.choice(values)
        exact = value if isinstance(value, (str, int)) else Fraction(str(value))
        return value, lambda _: exact

    def several(self, make, depth, least=0):
        return [make(depth) for _ in range(self.chance.randint(least, 3))]

    def choice(self, make, depth):
        (test, holds), (then, first), (otherwise, second) = (
            self.condition(depth), make(depth), make(depth))
        return (ms.if_else(test, then, otherwise),
                lambda model: first(model) if holds(model) else second(model))

    def symbol(self, depth):
        if depth > 0 and self.chance.random() < 0.4:
            return self.choice(lambda below: self.constant(*COLOURS) if self.chance.random() < 0.5
                               else self.symbol(below), depth - 1)
        return self.variable("red", "dark")

    def whole(self, depth):
        if depth <= 0:
            return self.variable("x", "min", "a", "x")
        below, small = depth - self.chance.randint(1, 2), self.constant(-3, -1, 2, 4)
        nonzero = self.apply(*[lambda x: 2 * x + 1] * 2, self.variable("x", "min"))
        arithmetic = [operator.add, operator.sub, operator.mul]
        return self.chance.choice([
            lambda: self.same(arithmetic, self.whole(below), self.whole(below)),
            lambda: self.same(arithmetic, small, self.whole(below)),
            lambda: self.same([operator.floordiv, operator.mod], self.whole(below),
                              self.chance.choice([small, nonzero])),
            lambda: self.same([operator.floordiv, operator.mod], small, nonzero),
            lambda: self.same([operator.neg, abs], self.whole(below)),
            lambda: self.same([lambda x: x ** 2], self.variable("x")),
            lambda: self.same([operator.pos], self.condition(below)),
            lambda: self.apply(ms.sum_of, lambda *all: sum(all), *self.several(self.whole, below)),
            lambda: self.apply(ms.min_of, min, self.whole(below), small),
            lambda: self.apply(ms.max_of, max, self.whole(below), self.whole(below)),
            lambda: self.choice(self.whole, below)])()

    def number(self, depth):
        factor = self.constant(0.1, -2.5, Decimal("1.25"), Fraction(1, 4), np.float32(0.2))
        return self.chance.choice([
            lambda: self.whole(depth), lambda: self.whole(depth),
            lambda: self.same([operator.mul, operator.add, operator.mod, operator.truediv],
                              self.whole(depth), factor)])()

    def condition(self, depth):
        if depth <= 0:
            return self.variable("a", "in", "b c")
        below, count = depth - self.chance.randint(1, 2), self.chance.randint(0, 2)
        values = self.chance.choice([[], [0, 2], range(-1, 2), range(-2, 6, 2), {1}])
        table = [(self.chance.choice([..., -1, 0, 2]), self.chance.choice([..., "a", "dark"]))
                 for _ in range(count * 2)]

        def conditions(build, evaluate, least=0, most=3):
            terms = [self.condition(below) for _ in range(self.chance.randint(least, most))]
            return self.apply(build, lambda *all: evaluate(all), *terms)

        def symbol_test():
            term = self.symbol(below)
            known = self.constant(*sorted(term[0]._values))
            return self.same(COMPARISONS[:2], *self.chance.sample([term, known], 2))

        return self.chance.choice([
            lambda: conditions(lambda a, b: ms.all_of(a) & ms.all_of(b), all, 2, 2),
            lambda: conditions(lambda a, b: ms.any_of(a) | ms.any_of(b), any, 2, 2),
            lambda: conditions(lambda a, b: ms.all_of(a) ^ ms.all_of(b),
                               lambda both: sum(both) == 1, 2, 2),
            lambda: conditions(lambda a, b: ms.all_of(a) >> b, lambda ab: ab[0] <= ab[1], 2, 2),
            lambda: conditions(ms.implies, lambda ab: ab[0] <= ab[1], 2, 2),
            lambda: conditions(ms.iff, lambda ab: ab[0] == ab[1], 2, 2),
            lambda: conditions(operator.invert, lambda a: not a[0], 1, 1),
            lambda: conditions(ms.all_of, all), lambda: conditions(ms.any_of, any),
            lambda: conditions(functools.partial(ms.at_least, count), lambda c: sum(c) >= count),
            lambda: conditions(functools.partial(ms.at_most, count), lambda c: sum(c) <= count),
            lambda: self.apply(ms.exactly, lambda k, *all: sum(all) == k, self.variable("x"),
                               *self.several(self.condition, below)),
            lambda: self.same(COMPARISONS, self.number(depth - 1), self.number(below)),
            lambda: self.same(COMPARISONS, self.constant(0, 1, 0.5), self.number(depth - 1)),
            lambda: self.same(COMPARISONS[:2], self.symbol(below), self.symbol(below)), symbol_test,
            lambda: self.apply(lambda x: x.is_in(values), lambda x: x in values, self.whole(below)),
            lambda: self.apply(lambda x, y: x.is_in([y, 1]), lambda x, y: x in (y, 1),
                               self.whole(below), self.whole(below)),
            lambda: self.apply(lambda x, y: x.between(y, 2), lambda x, y: y <= x <= 2,
                               self.number(below), self.whole(below)),
            lambda: self.apply(ms.all_different, lambda *all: len(set(all)) == len(all),
                               *self.several(self.chance.choice([self.whole, self.symbol]), below)),
            lambda: self.apply(
                lambda *columns: ms.in_table(columns, table),
                lambda *row: any(all(cell in (..., value) for cell, value in zip(line, row))
                                 for line in table),
                self.whole(below), self.variable("red", "dark")),
            lambda: self.choice(self.condition, below)])()


class Case(python_case.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.client = cls.enterClassContext(ms.start_server(python_case.SERVER))

    def setUp(self):
        super().setUp()
        self.theory = ms.Theory()
        self.a, self.b, self.c = self.theory.booleans("a", "b", "c")
        self.x = self.theory.integer("x", 0, 5)
        self.colour = self.theory.choice("colour", ["red", "navy"])


class BruteForceTest(Case):
    def test_random_theories(self):
        models = [dict(zip(DOMAINS, values)) for values in itertools.product(
            *(domain or (0, 1) for domain in DOMAINS.values()))]
        with_rows = 0
        for seed in range(60):
            terms = RandomTerms(seed)
            theory = terms.theory
            (rule, holds), (wish, granted), (filter, passes) = map(terms.condition, (4, 2, 3))
            objective, value = terms.number(2)
            theory.add(rule)
            theory.soft(wish, 1.5)
            theory.minimize(objective) if seed % 2 else theory.maximize(objective)
            penalty = Fraction(3, 2) if seed % 2 else -Fraction(3, 2)
            expected = {tuple(model.values()): value(model) + penalty * (not granted(model))
                        for model in models if holds(model)}
            with self.subTest(seed=seed, theory=str(theory)), self.client.load(theory) as session:
                rows = list(session.ranked())
                self.assertEqual({tuple(row.values.values()): Fraction(row.cost) for row in rows},
                                 expected)
                self.assertEqual([Fraction(row.cost) for row in rows],
                                 sorted(expected.values(), reverse=not seed % 2))
                self.assertEqual(session.count(**{"assume" if seed % 3 else "where": filter}),
                                 sum(bool(holds(model) and passes(model)) for model in models))
            with_rows += bool(expected)
        self.assertGreater(with_rows, 30)


class SlipsTest(Case):
    def refused(self, error, message, *texts):
        names = dict(self.theory.variables, ms=ms, theory=self.theory, np=np)
        for text in texts:
            with self.subTest(text), self.assertRaisesRegex(error, message):
                eval(text, names)

    def test_an_expression_is_no_bool(self):
        self.refused(TypeError, "not True or False", "bool(a)", "0 <= x <= 3", "a and b", "a or b",
                     "not a", "x in [1, 2]", "x in range(3)", "1 if a else 2", "max(x, 3)",
                     "any([a, b])", "a == b == c")
        self.refused(TypeError, "already worked this out", "theory.add(x in {1, 2})",
                     "(x in {1, 2}) | a", "a == (x not in {1})", "theory.add(sum([]) >= 1)")

    def test_missing_brackets(self):
        self.refused(TypeError, "brackets", "x <= 3 & b", "x == 1 | b", "a & x <= 3", "a >> x == 3",
                     "x <= 1 | x >= 4", "colour == 'red' & a", "a == b & c", "a >> b == 0",
                     "a + b <= 1 >> c", "a | b >> c", "a >> b & c", "a >> b >> c", "a ^ b >> c")

    def test_what_python_reads_without_brackets_is_refused_or_is_what_logic_reads(self):
        signs = {">>": "->", "|": "|", "^": "^", "&": "&", "==": "=", "<=": "<=", "+": "+"}
        session, accepted = self.client.load(self.theory), 0
        for first, second in itertools.product(signs, repeat=2):
            try:
                built = eval(f"a {first} b {second} c", dict(self.theory.variables))
                ms.all_of(built)
            except TypeError:
                continue
            accepted += 1
            typed = f"a {signs[first]} b {signs[second]} c"
            self.assertEqual(session.count(where=f"({built}) ^ ({typed})"), 0, typed)
        self.assertEqual(accepted, 13)

    def test_kinds_and_values(self):
        self.refused(TypeError, "symbolic", "colour + 1", "colour < 'red'", "x == 'red'",
                     "colour == 1", "theory.add(colour)")
        self.refused(TypeError, "a number", "~x", "theory.add(x + 1)", "theory.add(-a)", "x + None")
        self.refused(TypeError, r"values\(\)", "ms.all_different({0: x, 1: a})")
        self.refused(TypeError, "how many", "ms.at_most(a, b, c)")
        self.refused(TypeError, "decimals", "x // 0.5")
        self.refused(ValueError, "did you mean 'navy'", "colour == 'nvy'", "colour.is_in(['nvy'])",
                     "ms.in_table([x, colour], [(1, 'nvy')])")
        self.refused(ValueError, "rounding", "(0.1 + 0.2) * x", "x <= 1 / 3")
        self.refused(ValueError, "exact", "x / 3", "6 / x")
        self.refused(ValueError, "range", "x * float('nan')")
        self.refused(ZeroDivisionError, "zero", "x // 0", "x % 0", "x / 0")

    def test_declarations(self):
        self.theory.add(self.a, label="one")
        self.theory.minimize(self.x)
        self.refused(ValueError, "already|another|twice", "theory.boolean('a')",
                     "theory.booleans('d', 'd')", "theory.add(b, label='one')",
                     "theory.maximize(x)", "theory.choice('d', [1, 1])",
                     "theory.add(ms.Theory().boolean('a'))")
        self.refused(ValueError, "empty|from|at least", "theory.boolean('')",
                     "theory.boolean('d\\n')", "theory.boolean('d\\xa0')",
                     "theory.integer('d', 3, 2)", "theory.choice('d', [])")
        self.refused(TypeError, "must be|takes", "theory.boolean(1)", "theory.choice('d', 'ab')",
                     "theory.choice('d', ['a', 1])", "theory.show(~a)", "theory.add(a, 'one')")
        self.assertEqual(self.client.load(self.theory).count(), 48)


class NamesTest(Case):
    def test_any_name_comes_back(self):
        names = ["soft", "true", "-a", "x=3", "pump_*", "used", "7", "$1", " é ∧ 日本 ", "a\\",
                 '"\'#;', "x[1][2]", "x[1,2]", "engine.v8", "“b”", "a\u2028b", "if"]
        theory = ms.Theory()
        variables = theory.booleans(names)
        word = theory.choice("word", names)
        for name, variable in zip(names, variables):
            theory.add(variable == (word == name), label=name)
        session = self.client.load(theory)
        for name, variable in zip(names, variables):
            row = session.find(assume=variable, project=[variable, word])
            self.assertEqual((row.values, row[variable]), ({name: 1, "word": name}, 1))
        self.assertEqual([each.name for each in session.conflicts(among="constraints").variables],
                         names)

    def test_a_rule_without_a_label_goes_by_its_text(self):
        self.theory.add(self.a >> self.b, self.a, self.a)
        self.theory.add(~self.b, self.c, label="plain")
        session = self.client.load(self.theory)
        self.assertCountEqual([row.true_names for row in session.conflicts()],
                              [["a -> b", "a", "plain"], ["a -> b", "a#3", "plain"]])

    def test_the_text_is_a_theory_file(self):
        self.theory.add(sum([self.a, self.b]) + np.int64(2) * self.x <= 3, label="light")
        self.theory.soft(self.colour != "red", Decimal("2.50"))
        self.theory.show(self.a, [self.x])
        self.assertEqual(str(self.theory).splitlines()[3:], [
            "var x in 0..5", 'var colour in {"red", "navy"}', "light: a + b + 2 * x <= 3",
            'soft 2.5: colour != "red"', "show a, x"])
        self.assertEqual(self.lines("count", self.write("a.theory", str(self.theory))), ["4"])


class QueriesTest(Case):
    def test_assumptions_and_projections(self):
        a, b, c, x, colour = self.theory.variables.values()
        self.theory.add(a >> (x >= 4))
        session = self.client.load(self.theory)
        for assume in ([a, ~b, x != 4, colour == "red"], [a == 1, b != 1, x > 4, "colour=red"],
                       {a: True, b: False, x: 5, colour: "red"}):
            self.assertEqual([row.values for row in session.all(assume=assume, project=[x, b])],
                             [{"b": 0, "x": 5}])
        self.assertEqual(session.count(assume=x == 99), 0)
        self.assertEqual([row.true_names for row in session.conflicts(assume=[a, b, x == 2])],
                         [["a", "x=2"]])
        self.assertRaisesRegex(ValueError, "candidates", session.repairs, assume=[a, x < 2])
        self.assertRaisesRegex(TypeError, "~a", session.all, assume=[-a])
        self.assertRaisesRegex(TypeError, "variables", session.all, project=[~a])
        self.assertRaisesRegex(TypeError, "is_in", session.all, where=x in {1})

    def test_weights(self):
        a, b, c, x, colour = self.theory.variables.values()
        session = self.client.load(self.theory)
        costs = {row: 3.5 * row[0] - 2.5 * row[3] + 3 * (not row[1]) + (row[4] == "navy") / 4 + 7
                 for row in itertools.product(*(each.domain for each in (a, b, c, x, colour)))}
        for weights in (2.5 * (a - x) + 3 * ~b + (colour != "red") / 4 + 7 + a,
                        {a: Decimal("3.5"), x: Decimal("-2.5"), "-b": 3,
                         colour != "red": Decimal("0.25"), c: 7, ~c: 7}):
            self.assertEqual(
                {tuple(row.values.values()): row.cost
                 for row in session.ranked(weights=weights, max_cost=9.75)},
                {row: cost for row, cost in costs.items() if cost <= 9.75})
        self.assertRaisesRegex(ValueError, "objective", session.ranked, weights=2 * (a & b))
        self.assertEqual(session.weighted_count(project=[a, b], where=a | b,
                                                probabilities={a: 0.5, ~b: 0.9}), Decimal("0.55"))

    def test_adding_to_a_session(self):
        base = self.client.load_text("c 1 road\np cnf 2 1\n1 2 0\n")
        more = ms.Theory()
        more.add(more.integer("n", 0, 9) == 3 * base.var("road") + base.var(2))
        self.assertRaisesRegex(ValueError, "base", self.client.load, more)
        self.assertCountEqual([row["n"] for row in self.client.load(more, base=base).all()],
                              [1, 3, 4])
        self.assertRaisesRegex(KeyError, "did you mean 'road'", base.var, "raod")


class SizeTest(Case):
    def calls(self, work):
        count = 0

        def note(*_):
            nonlocal count
            count += 1

        sys.setprofile(note)
        try:
            work()
        finally:
            sys.setprofile(None)
        return count

    def test_the_work_on_a_chain_is_linear(self):
        for join in (operator.add, operator.sub, operator.and_, lambda rest, a: a >> rest,
                     lambda rest, a: ~rest | a):
            short, long = (self.calls(lambda: str(functools.reduce(join, [self.a] * length)))
                           for length in (1000, 2000))
            self.assertLess(long, 2.01 * short)

    def test_a_sum_of_100_000_terms(self):
        self.theory.add(sum([self.a, self.b] * 50_000) <= 50_000)
        self.theory.add(functools.reduce(lambda rest, c: c >> rest, [self.c] * 5000, self.a))
        self.assertEqual(self.client.load(self.theory).count(project=[self.a, self.b, self.c]), 4)

    def test_what_is_too_large_is_refused(self):
        doubled = functools.reduce(lambda part, _: part + part, range(100), self.x)
        self.assertRaisesRegex(ValueError, "shared", self.theory.minimize, doubled)
        self.theory.add(functools.reduce(lambda rest, _: (rest | self.a) & self.b, range(5000),
                                         self.c))
        self.assertRaisesRegex(ms.ResourceExhaustedError, "max-nesting", self.client.load,
                               self.theory)


if __name__ == "__main__":
    unittest.main()

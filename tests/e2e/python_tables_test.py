"""pandas and Arrow output, weights from a Series, and the progress bar."""

import importlib.util
import io
import sys
import unittest
from decimal import Decimal
from unittest import mock

import harness
import python_case
from python_case import modelstream

MIXED = """var a; var n in -2..1; var size in {38, 42}; var colour in {red, navy}
           a -> n > 0; minimize 1.25*n + size - 40"""


def needs(library):
    return unittest.skipUnless(importlib.util.find_spec(library), f"{library} is not installed")


class Case(python_case.TestCase):
    @classmethod
    def setUpClass(cls):
        cls.client = cls.enterClassContext(modelstream.start_server(python_case.SERVER))
        cls.mixed = cls.client.load_text(MIXED)
        cls.plain = cls.client.load_text("c 1 cost\np cnf 3 1\n1 2 0\n")


class TableChecks:
    """What holds for both libraries."""

    def test_values_and_costs(self):
        expected = [{"cost": row.cost} | row.values for row in self.mixed.ranked()]
        stream = self.mixed.ranked()
        table = self.convert(stream)
        self.assertCountEqual(self.records(table), expected)
        self.assertEqual((self.records(table)[0]["cost"], stream.end),
                         (Decimal("-4.5"), "complete"))
        self.assertEqual(self.types(table), self.MIXED_TYPES)
        nothing = self.convert(self.mixed.ranked(where="n > 1"))
        self.assertEqual((len(nothing), self.types(nothing)), (0, self.MIXED_TYPES))

    def test_titles(self):
        self.assertEqual(list(map(str, self.records(self.convert(self.plain.ranked()))[0])),
                         ["_cost", "cost", "2", "3"])
        likeliest = self.plain.ranked(likeliest=True, probabilities={1: 0.75, 2: 0.25, 3: 1})
        self.assertAlmostEqual(self.records(self.convert(likeliest))[0]["probability"], 0.5625)
        self.assertEqual(len(self.convert(self.plain.all(project=[]))), 1)

    def test_a_free_variable_is_missing(self):
        cubes = self.records(self.convert(self.plain.all(cubes=True)))
        self.assertEqual(sum(2 ** sum(str(cell) not in ("True", "False") for cell in cube.values())
                             for cube in cubes), 6)
        self.assertLess(len(cubes), 6)

    def test_the_rest_of_many_blocks(self):
        stream = self.client.load_text("p cnf 12 0\n").all()
        taken = [tuple(next(stream).values.values()) for _ in range(20)]
        rest = [tuple(row.values()) for row in self.records(self.convert(stream))]
        self.assertEqual((len(taken + rest), len(set(taken + rest))), (4096, 4096))
        self.assertEqual((len(self.convert(stream)), list(stream)), (0, []))


@needs("pandas")
class PandasTest(Case, TableChecks):
    MIXED_TYPES = ["object", "bool", "int64", "int64", "category"]
    convert = staticmethod(modelstream.Stream.to_pandas)

    def records(self, frame):
        return frame.to_dict("records")

    def types(self, frame):
        return list(map(str, frame.dtypes))

    def test_a_failure_leaves_the_rows_in_the_stream(self):
        server = self.start_server()
        stream = self.connect(server, retry_for=0).load_text("p cnf 24 0\n").all()
        first = next(stream.blocks())
        while len(stream._reader.peek_block()) < 1000:
            first = next(stream.blocks())
        server.kill()
        self.assertRaises(modelstream.UnavailableError, stream.to_pandas)
        self.assertEqual((stream.cursor, stream.end), (first.cursor, None))
        held = next(stream.blocks())
        self.assertRaises(modelstream.UnavailableError, next, stream)
        left = [sum(map(len, self.client.load_text("p cnf 24 0\n").all(cursor=cursor).blocks()))
                for cursor in (first.cursor, stream.cursor)]
        self.assertEqual(left[0] - left[1], len(held))

    def test_labels_are_not_dropped_in_silence(self):
        import pandas
        for options in ({"assume": pandas.Series({"cost": 1})}, {"project": pandas.DataFrame([1])}):
            self.assertRaisesRegex(TypeError, "cannot be a", self.plain.count, **options)
        self.assertEqual(self.plain.count(assume=pandas.Series([1, -2])),
                         self.plain.count(assume=[1, -2]))
        x = modelstream.Theory().integer("x", 0, 2)
        self.assertRaisesRegex(TypeError, "DataFrame", modelstream.sum_of, pandas.DataFrame([x]))
        self.assertRaisesRegex(TypeError, "DataFrame", modelstream.in_table, [x],
                               pandas.DataFrame([1, 2]))

    def test_weights_from_a_series(self):
        import pandas
        for dtype in ("float64", "float32", "object"):
            weights = pandas.Series({"cost": 0.1, 2: 2.15, -3: 1}, dtype=dtype)
            self.assertEqual([str(row.cost) for row in self.plain.ranked(weights=weights, limit=3)],
                             ["0.10", "1.10", "2.15"])
        self.assertEqual(self.plain.weighted_count(
            probabilities=pandas.Series([0.5, 0.5, 0.5], index=[1, 2, 3])), Decimal("0.75"))
        self.assertRaisesRegex(ValueError, "cost of 'cost'.*nan", self.plain.ranked,
                               weights=pandas.Series({"cost": float("nan")}))
        self.assertRaisesRegex(ValueError, "0 in weights", self.plain.ranked,
                               weights=pandas.Series([1, 2, 3]))


@needs("pyarrow")
class ArrowTest(Case, TableChecks):
    MIXED_TYPES = ["decimal128(19, 2)", "bool", "int64", "int64",
                   "dictionary<values=string, indices=int32, ordered=0>"]
    convert = staticmethod(modelstream.Stream.to_arrow)

    def records(self, table):
        table.validate(full=True)
        return table.to_pylist()

    def types(self, table):
        return list(map(str, table.schema.types))

    def test_a_reader_takes_a_block_at_a_time(self):
        with self.client.load_text(python_case.ENDLESS).all() as stream:
            reader = stream.to_arrow_reader()
            self.assertEqual([reader.read_next_batch().num_columns for _ in range(3)], [60] * 3)
        self.assertCountEqual(self.mixed.ranked().to_arrow_reader().read_all().to_pylist(),
                              self.mixed.ranked().to_arrow().to_pylist())

    def test_a_readers_failure_does_not_look_like_its_end(self):
        stream = self.client.load_text(python_case.ENDLESS).all()
        reader = stream.to_arrow_reader()
        stream.close()
        self.assertRaisesRegex(ValueError, "closed", reader.read_all)


@needs("tqdm")
class ProgressTest(Case):
    def test_it_counts_the_rows_inside_the_with(self):
        with modelstream.progress_bar(total=12, file=(shown := io.StringIO())) as bar:
            list(self.plain.all())
            modelstream.map_parts(list, self.plain.all(), parts=2)
        list(self.plain.all())
        self.assertEqual(bar.n, 12)
        self.assertIn("100%", shown.getvalue())

    def test_it_shows_the_phase_of_a_long_count(self):
        hard = self.client.load_text(harness.pigeonhole(15))

        class Enough(Exception):
            pass

        with modelstream.progress_bar(file=io.StringIO()) as bar, self.assertRaises(Enough):
            with mock.patch.object(bar, "refresh", side_effect=Enough):
                try:
                    hard.count()
                finally:
                    self.assertRegex(bar.postfix, r"^\w+ing")


class MissingLibraryTest(Case):
    def test_the_error_says_what_to_install_and_no_row_is_read(self):
        stream = self.plain.all()
        for library, use in [("pandas", stream.to_pandas), ("pyarrow", stream.to_arrow),
                             ("pyarrow", stream.to_arrow_reader),
                             ("tqdm", modelstream.progress_bar().__enter__)]:
            with mock.patch.dict(sys.modules, {library: None, "tqdm.auto": None}):
                self.assertRaisesRegex(ImportError, f"pip install {library}", use)
        self.assertEqual(len(list(stream)), 6)


if __name__ == "__main__":
    unittest.main()

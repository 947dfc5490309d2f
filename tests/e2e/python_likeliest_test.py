"""The Python client on ranked minimal models, probabilities, and the two kinds of sample."""

import unittest
from decimal import Decimal

import python_case
from python_case import brute_force, literals, modelstream
from modelstream.v1 import service_pb2_grpc, stream_pb2

import grpc

CLAUSES = [[1, 2], [1, 3]]
ODDS = {1: Decimal("0.02"), 2: 0.1, 3: 0.3}


class LikeliestTest(python_case.TestCase):
    def setUp(self):
        super().setUp()
        self.server = self.start_server()
        self.theory = self.connect(self.server).load_clauses(CLAUSES)

    def test_minimal_rows_by_cost(self):
        rows = self.theory.minimal(ranked=True, weights={1: 5, 2: Decimal("1.5")}, max_cost=5)
        self.assertEqual([(row.cost, row.true_variables, row.probability) for row in rows],
                         [(Decimal("1.5"), [2, 3], None), (5, [1], None)])
        for wrong in ({"weights": {1: 5}}, {"ranked": True, "likeliest": True},
                      {"probabilities": ODDS}, {"likeliest": True, "descending": True}):
            with self.assertRaises(ValueError):
                self.theory.minimal(**wrong)

    def test_rows_and_blocks_have_probabilities(self):
        rows = self.theory.minimal(likeliest=True, probabilities=ODDS)
        self.assertEqual([str(row.probability) for row in rows], ["0.03", "0.02"])
        rows = self.theory.minimal(min_probability=0.03, probabilities=ODDS)
        self.assertEqual(len(list(rows)), 1)
        stream = self.theory.ranked(likeliest=True, probabilities={**ODDS, 1: 1})
        found = [value for block in stream.blocks() for value in block.probabilities()]
        for value, expected in zip(found, [0.63, 0.27, 0.07, 0.03, 0], strict=True):
            self.assertAlmostEqual(value, expected, places=12)

    def test_listed_rows_have_probabilities(self):
        request = stream_pb2.EnumerateByWeightRequest(session=self.theory.name)
        request.likeliest.probabilities.document.text = "1 1\n2 0.25\n3 1\n"
        stub = service_pb2_grpc.EnumerationServiceStub(
            self.enterContext(grpc.insecure_channel(self.server.address)))
        rows = [row for message in stub.EnumerateByWeight(request) for row in message.batch.rows]
        self.assertEqual([round(row.probability, 12) for row in rows], [0.75, 0.25, 0, 0, 0])
        request.descending = True
        with self.assertRaisesRegex(grpc.RpcError, "leave the fields about costs unset"):
            list(stub.EnumerateByWeight(request))

    def test_samples(self):
        self.assertEqual(literals(self.theory.sample(distinct=True)), brute_force(CLAUSES, 3))
        rows = self.theory.sample(50, weighted=True, probabilities={1: 0})
        self.assertEqual({tuple(row.literals) for row in rows}, {(-1, 2, 3)})
        with self.assertRaises(modelstream.InvalidArgumentError):
            list(self.theory.sample(1, probabilities=ODDS))


if __name__ == "__main__":
    unittest.main()

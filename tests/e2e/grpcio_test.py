"""Plain grpcio with generated stubs is enough to use the service."""

import gzip
import unittest

import grpc
from google.protobuf.descriptor_pb2 import FileDescriptorProto

import api
from api import pb

SERVICE = "modelstream.v1.EnumerationService"


def unpack(messages):
    """Each row's true variables and cost, as the comments in stream.proto describe them."""
    rows = []
    for message in messages:
        if message.HasField("header"):
            numbers, size = message.header.variables.numbers, message.header.row_bytes
        batch = message.batch
        rows += [(tuple(row.true_variables), row.cost) for row in batch.rows]
        for i in range(batch.row_count if batch.packed_rows else 0):
            bits = int.from_bytes(batch.packed_rows[i * size:(i + 1) * size], "little")
            true = tuple(number for place, number in enumerate(numbers) if bits >> place & 1)
            rows.append((true, batch.packed_costs[i] if batch.packed_costs else 0))
    return rows


class GrpcioTest(api.TestCase):
    def setUp(self):
        super().setUp()
        self.channel = self.enterContext(
            grpc.insecure_channel(self.serve().address, [("grpc.enable_http_proxy", 0)]))
        self.stub = pb.EnumerationServiceStub(self.channel)

    def check_streams(self, session):
        for encoding in (pb.ROW_ENCODING_LIST, pb.ROW_ENCODING_PACKED):
            with self.subTest(encoding=encoding):
                fields = {"session": session.name, "options": {"encoding": encoding}}
                messages = list(self.stub.EnumerateAll(pb.EnumerateAllRequest(**fields)))
                self.assertEqual(sorted(row for row, _ in unpack(messages)), api.SMALL_ROWS)
                self.assertEqual(any(message.batch.packed_rows for message in messages),
                                 encoding == pb.ROW_ENCODING_PACKED)
                self.assertEqual(messages[-1].summary.end, pb.END_REASON_COMPLETE)

                costs = [{"literal": {"number": number}, "cost": cost}
                         for number, cost in [(1, 5), (2, 2), (3, -4)]]
                request = pb.EnumerateByWeightRequest(weights={"costs": costs}, **fields)
                self.assertEqual(unpack(self.stub.EnumerateByWeight(request)),
                                 [((2, 3), -2), ((2,), 2), ((1,), 5), ((1, 2), 7)])

                minimal = unpack(self.stub.EnumerateMinimal(pb.EnumerateMinimalRequest(**fields)))
                self.assertEqual(sorted(row for row, _ in minimal), [(1,), (2,)])

    def test_theory_as_text(self):
        request = pb.CreateSessionRequest(document=pb.Document(text=api.SMALL))
        self.check_streams(self.stub.CreateSession(request))

    def test_theory_as_data(self):
        theory = pb.Theory(clauses=[pb.Clause(literals=[1, 2]), pb.Clause(literals=[-1, -3])])
        self.check_streams(self.stub.CreateSession(pb.CreateSessionRequest(theory=theory)))

    def test_theory_by_upload(self):
        data = gzip.compress(api.SMALL.encode())
        pieces = (pb.UploadSessionRequest(data=data[i:i + 7], filename="small.cnf.gz")
                  for i in range(0, len(data), 7))
        session = self.stub.UploadSession(pieces)
        self.assertEqual((session.filename, session.format), ("small.cnf.gz", pb.FORMAT_DIMACS))
        self.check_streams(session)

    def test_large_batches_have_all_their_fields(self):
        session = self.stub.CreateSession(
            pb.CreateSessionRequest(document={"text": "p cnf 14 0\n"}))
        messages = list(self.stub.EnumerateByWeight(pb.EnumerateByWeightRequest(
            session=session.name, options={"encoding": pb.ROW_ENCODING_PACKED})))
        rows = unpack(messages)
        self.assertEqual(len(set(rows)), 2**14)
        self.assertEqual([cost for _, cost in rows], sorted(len(row) for row, _ in rows))
        self.assertTrue(all(message.batch.cursor for message in messages[1:-1]
                            if message.HasField("batch")))

    def test_a_request_for_a_stream_that_is_no_message(self):
        with self.refused("INVALID_ARGUMENT", "EnumerateAllRequest"):
            list(self.channel.unary_stream(f"/{SERVICE}/EnumerateAll")(b"\xff\xff"))

    def test_health(self):
        for service in ("", SERVICE):
            response = pb.HealthStub(self.channel).Check(pb.HealthCheckRequest(service=service))
            self.assertEqual(response.status, pb.HealthCheckResponse.SERVING)

    def test_reflection(self):
        listing, found = pb.ServerReflectionStub(self.channel).ServerReflectionInfo(iter([
            pb.ServerReflectionRequest(list_services="*"),
            pb.ServerReflectionRequest(file_containing_symbol=SERVICE)]))
        self.assertIn(SERVICE, [service.name for service in listing.list_services_response.service])
        files = found.file_descriptor_response.file_descriptor_proto
        file = FileDescriptorProto.FromString(files[0])
        self.assertIn("EnumerateAll", [method.name for method in file.service[0].method])


if __name__ == "__main__":
    unittest.main()

"""An upload that breaks off, however it does, leaves no session.

The first piece is a theory by itself, so a server that took the break for the end would accept it.
That can hang on a race inside gRPC, which is why some tests try many times.
"""

import logging
import unittest

import grpc

import api
from api import SMALL, pb

TRIES = 400
FIRST = pb.UploadSessionRequest(data=SMALL.encode())
TOO_LARGE = pb.UploadSessionRequest(data=b" " * 5000)


class UploadTest(api.TestCase):
    def setUp(self):
        super().setUp()
        self.server = self.serve("--max-request-bytes", 1000)
        self.peer = self.connect(self.server)

    def assert_only_a_whole_upload_is_kept(self):
        whole = self.peer.upload([SMALL.encode()]).result().name
        self.assertEqual(self.peer.names(), [whole])
        # The log also tells of the calls that were still under way.
        self.server.stop()
        self.assertEqual([call["session"] for call in self.server.events("call")
                          if call["method"] == "UploadSession" and call["code"] == "OK"], [whole])

    def test_a_piece_that_is_too_large(self):
        for _ in range(2 * TRIES):
            with self.refused("RESOURCE_EXHAUSTED", "larger than max"):
                self.peer.stub.UploadSession(iter([FIRST, TOO_LARGE]))
        self.assert_only_a_whole_upload_is_kept()

    def test_a_piece_that_is_no_message(self):
        send = self.peer.channel.stream_unary("/modelstream.v1.EnumerationService/UploadSession")
        with self.refused("INVALID_ARGUMENT"):
            send(iter([FIRST.SerializeToString(), b"\xff"]))
        self.assert_only_a_whole_upload_is_kept()

    def test_a_sender_that_closes_early(self):
        with self.refused("DATA_LOSS", "more_follows"):
            self.peer.upload([SMALL.encode()], more_follows=True).result()
        self.assert_only_a_whole_upload_is_kept()

    def test_a_sender_that_fails(self):
        def pieces():
            yield FIRST
            raise OSError("the disk failed")

        logging.disable()
        self.addCleanup(logging.disable, logging.NOTSET)
        for _ in range(TRIES):
            with self.assertRaises(grpc.RpcError):
                self.peer.stub.UploadSession(pieces())
        self.assert_only_a_whole_upload_is_kept()

    def test_a_sender_that_disconnects(self):
        def pieces(channel):
            yield FIRST
            channel.close()

        for _ in range(TRIES // 10):
            sender = self.connect(self.server)
            with self.assertRaises(grpc.RpcError):
                sender.stub.UploadSession.future(pieces(sender.channel)).result()
        self.assert_only_a_whole_upload_is_kept()


if __name__ == "__main__":
    unittest.main()

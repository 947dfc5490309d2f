"""A fault tree in several files, with a top gate and a mission time, by command and by API."""

import gzip
import os
import unittest

import api
from api import pb
from cli_case import CliTest
from tree_files import DATA, TREE, both_fail


class CommandTest(CliTest):
    def setUp(self):
        super().setUp()
        self.files = [self.write("tree.xml", TREE),
                      self.write("data.xml.gz", gzip.compress(DATA.encode()))]

    def probability(self, *arguments, **options):
        row, = self.ones("minimal", "--likeliest", *arguments, **options)
        return float(row.split()[0])

    def refusal(self, *arguments, **options):
        return self.cli(*arguments, code=1, **options).stderr.decode()

    def test_files_come_in_any_order_and_between_options(self):
        tree, data = self.files
        self.assertAlmostEqual(self.probability(tree, data, "--top", "both"), both_fail(8760))
        self.assertAlmostEqual(self.probability(data, "--top", "both", "-", "--mission-time", 100,
                                                feed=TREE.encode()), both_fail(100))
        self.assertIn('--top: "either", "both"', self.refusal("count", tree, data))
        self.assertIn('"a" is not defined', self.refusal("count", tree, "--top", "both"))
        self.assertIn("not an Open-PSA file", self.refusal("count", self.a, "--top", "both"))

    def test_files_may_end_at_any_place_in_a_piece(self):
        for size in (1 << 20, (1 << 20) + 1):
            files = [self.write("1.xml", TREE.ljust(size)), self.write("2.xml", DATA.ljust(size))]
            self.assertEqual(self.lines("count", *files, "--top", "either"), ["3"])

    def test_a_session_keeps_the_options(self):
        server = ["--server", self.start_server().address]
        session, = self.lines("load", *self.files, "--top", "both", "--mission-time", 1, *server)
        self.assertAlmostEqual(self.probability("--session", session, *server), both_fail(1))

    def test_a_checkpoint_notices_any_change(self):
        command = ["minimal", "--likeliest", "--top", "either", "-o", self.folder / "rows",
                   "--checkpoint", self.folder / "checkpoint", "--format", "ones", self.files[0]]
        self.cli(*command, self.files[1], "--limit", 1)
        self.assertIn("another query", self.refusal(*command, self.files[1], "--mission-time", 1))
        self.refusal(*["both" if word == "either" else word for word in command], self.files[1])
        self.refusal(*command, self.write("other.xml", DATA.replace("0.5", "0.9")))
        self.cli(*command, self.files[1])
        self.assertEqual(len((self.folder / "rows").read_text().splitlines()), 2)

    def test_no_file_is_opened_but_those_given(self):
        # Whoever opened this pipe would wait for ever.
        pipe = self.folder / "pipe.xml"
        os.mkfifo(pipe)
        command = ["count", "-", self.files[1], "--top", "either"]
        self.assertEqual(
            self.lines(*command, feed=f'<!DOCTYPE opsa-mef SYSTEM "{pipe}">{TREE}'.encode()), ["3"])
        for text, words in [
            (f'<!DOCTYPE opsa-mef [<!ENTITY e SYSTEM "{pipe}">]>{TREE}', "no entity is expanded"),
            (f'<opsa-mef><include file="{pipe}"/></opsa-mef>', "is not followed"),
            (f'<opsa-mef><xi:include href="{pipe}"/></opsa-mef>', "is not followed"),
        ]:
            self.assertIn(words, self.refusal(*command, feed=text.encode()))


class ApiTest(api.TestCase):
    def test_create_session(self):
        client = self.client()
        fields = {"more_documents": [{"text": DATA}], "fault_tree": {"top": "both"}}
        self.assertEqual(len(client.rows(client.load(TREE, **fields))), 1)
        with self.refused("INVALID_ARGUMENT", "go with a document"):
            client.CreateSession(theory={}, **fields)
        with self.refused("INVALID_ARGUMENT", "10000 files at most"):
            client.load(TREE, more_documents=[{}] * 10_000)
        with self.refused("INVALID_ARGUMENT", "only Open-PSA and UVL"):
            client.load(api.SMALL, more_documents=[{"text": api.SMALL}])

    def test_the_limits_hold_for_an_uploads_files_together(self):
        upload = self.client("--max-input-bytes", len(TREE) + len(DATA) - 1).stub.UploadSession
        first = pb.UploadSessionRequest(data=TREE.encode())
        with self.refused("RESOURCE_EXHAUSTED", "--max-input-bytes"):
            upload(iter([first, pb.UploadSessionRequest(data=DATA.encode(), next_file=True)]))
        with self.refused("INVALID_ARGUMENT", "10000 files at most"):
            upload(iter([first] + [pb.UploadSessionRequest(next_file=True)] * 10_000))


if __name__ == "__main__":
    unittest.main()

"""The Python client with a fault tree in several files, a top gate and a mission time."""

import unittest

import python_case
from python_case import modelstream
from tree_files import DATA, TREE, both_fail


class PythonTest(python_case.TestCase):
    def test_every_file_is_sent_again_to_a_server_that_lacks_the_session(self):
        first, second = self.start_server(), self.start_server()
        files = self.write("tree.xml", TREE), self.write("data.xml", DATA)
        for lost in (False, True):
            client = self.connect(first, second)
            session = client.load(*files, top="both", mission_time=100)
            if lost:
                first.kill()
            row, = session.minimal(likeliest=True)
            self.assertAlmostEqual(float(row.probability), both_fail(100))

    def test_options_are_checked(self):
        client = self.connect(self.start_server())
        text = TREE.replace("</opsa-mef>", DATA.removeprefix("<opsa-mef>"))
        self.assertEqual(client.load_text(text, top="either", format="open-psa").count(), 3)
        self.assertRaises(modelstream.InvalidArgumentError, client.load_text, text)
        self.assertRaises(ValueError, client.load_text, text, mission_time=-1)
        self.assertRaises(TypeError, client.load_text, text, mission_time="1")
        self.assertRaises(TypeError, client.load_text, text, top=1)


if __name__ == "__main__":
    unittest.main()

"""The manual's commands do what it says, and its links lead somewhere."""

import os
import re
import subprocess
import unittest

import harness

PAGES = [harness.ROOT / "README.md", *sorted((harness.ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


def anchors(page):
    prose = re.sub(r"^```.*?^```", "", page.read_text(), flags=re.M | re.S)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-")
            for title in re.findall(r"^#+ (.*)", prose, re.M)}


class DocsTest(harness.TestCase):
    def setUp(self):
        super().setUp()
        for name in ("docs", "proto"):
            (self.folder / name).symlink_to(harness.ROOT / name)
        self.address = self.start_server().address
        gateway = self.start("gateway", "--listen", "127.0.0.1:0", "--server", self.address)
        self.gateway_address = gateway.stdout.readline().decode().split("/")[2]

    def output_of(self, script):
        script = script.replace("./dev run", "modelstream").replace("127.0.0.1:50051", self.address)
        script = script.replace("127.0.0.1:8080", self.gateway_address)
        run = subprocess.run(["bash", "-eo", "pipefail", "-c", script], cwd=self.folder,
                             env={"PATH": f"{harness.BIN}:{os.environ['PATH']}", "LC_ALL": "C"},
                             capture_output=True, text=True, timeout=harness.PATIENCE)
        self.assertEqual(run.returncode, 0, run.stderr)
        return run.stdout

    def test_each_transcript(self):
        transcripts = [block for page in PAGES for block in blocks(page, "console")]
        self.assertGreater(len(transcripts), 10)
        for transcript in transcripts:
            with self.subTest(transcript):
                commands = re.findall(r"^\$ (.*)", transcript, re.M)
                script = "".join(f"echo '$'\n{command}\n" for command in commands)
                self.assertEqual(self.output_of(script), re.sub(r"(?m)^\$ .*", "$", transcript))

    def test_each_theory_shown_is_an_example(self):
        examples = [path.read_text() for path in harness.ROOT.glob("docs/examples/*.theory")]
        shown = [block for page in PAGES for block in blocks(page, "theory")]
        self.assertTrue(shown)
        for theory in shown:
            self.assertIn(theory, examples)

    def test_the_feature_model_shown_is_the_example(self):
        self.assertEqual(blocks(harness.ROOT / "docs/product-lines.md", "uvl"),
                         [(harness.ROOT / "docs/examples/camper.uvl").read_text()])

    def test_the_server_starts_as_shown(self):
        start, add_token = blocks(harness.ROOT / "docs/operation.md", "sh")
        self.output_of(add_token + "openssl req -x509 -newkey ed25519 -noenc -subj /CN=test "
                       "-keyout server.key -out server.pem")
        flags = start.replace("\\\n", "").split()[1:]
        here = {"0.0.0.0:50051": "127.0.0.1:0", "127.0.0.1:9090": "127.0.0.1:0",
                "/var/lib/modelstream": self.folder / "data"}
        here |= {path.name: path for path in self.folder.iterdir()}
        self.assertTrue(self.start_server(*(here.get(flag, flag) for flag in flags)).address)

    def test_python_stubs_are_generated_as_shown(self):
        self.output_of(blocks(harness.ROOT / "docs/api.md", "sh")[0])
        self.assertTrue((self.folder / "modelstream/v1/service_pb2_grpc.py").exists())

    def test_each_link(self):
        for page in PAGES:
            for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
                with self.subTest(page=page.name, path=path, anchor=anchor):
                    target = page.parent / path if path else page
                    self.assertTrue(target.exists())
                    self.assertTrue(not anchor or anchor in anchors(target))


if __name__ == "__main__":
    unittest.main()

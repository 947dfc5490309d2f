"""What is installed and packaged works, and another project can build on it."""

import os
import re
import shutil
import unittest

import harness
from harness import BICYCLE, fetch

BUILD = harness.BIN.parent
EXAMPLE = harness.ROOT / "docs/examples/cpp"


class PackageTest(harness.TestCase):
    def check_example(self, option, programs):
        self.call("cmake", "-S", EXAMPLE, "-B", "example", "-G", "Ninja", option)
        self.call("ninja", "-C", "example", "-j2")
        with BICYCLE.open() as theory:
            costs = self.call("example/cheapest", stdin=theory,
                              env=harness.environment(PATH=f"{programs}:{os.environ['PATH']}"))
        expected = self.lines("ranked", BICYCLE, "--limit", 3, "--format", "bits")
        self.assertEqual(costs.split(), [line.split()[0] for line in expected])

    def test_a_project_finds_the_installed_library(self):
        self.call("cmake", "--install", BUILD, "--prefix", "first")
        prefix = (self.folder / "first").rename(self.folder / "moved")
        self.check_example(f"-DCMAKE_PREFIX_PATH={prefix}", prefix / "bin")

    def test_a_project_fetches_the_library_from_git(self):
        origin = self.folder / "origin"
        for name in ("client/modelstream", "cmake", "proto"):
            shutil.copytree(harness.ROOT / name, origin / name)
        shutil.copy(harness.ROOT / "CMakeLists.txt", origin)
        self.commit(origin)
        self.check_example(f"-DMODELSTREAM_GIT={origin.as_uri()}", harness.BIN)

    def test_the_debian_package_declares_each_library_that_it_loads(self):
        self.call("cpack", "--config", BUILD / "CPackConfig.cmake", "-G", "DEB", "-B", ".")
        package, = self.folder.glob("modelstream_*.deb")
        library, = self.folder.glob("libmodelstream-dev_*.deb")
        self.assertIn("modelstream-config.cmake", self.call("dpkg-deb", "--contents", library))
        self.call("dpkg-deb", "--extract", package, "root")

        depends = self.call("dpkg-deb", "--field", package, "Depends")
        declared = {each.split()[0] for each in depends.split(",")}
        for program in ("modelstream", "modelstreamd"):
            table = self.call("objdump", "--private-headers", f"root/usr/bin/{program}")
            needed = [line.split()[1] for line in table.splitlines() if "NEEDED" in line]
            self.assertTrue(needed)
            for name in needed:
                owner = self.call("dpkg-query", "--search", f"*-gnu/{name}").partition(":")[0]
                names = self.call("dpkg-query", "--show", "-f", "${Package} ${Provides}", owner)
                self.assertTrue(declared.intersection(names.replace(",", " ").split()), name)

        self.assertEqual(self.call("root/usr/bin/modelstream", "count", BICYCLE), "7\n")
        self.call("protoc", "-Iroot/usr/share/modelstream/proto", "-o/dev/null",
                  "modelstream/v1/service.proto")
        for unit in ("modelstreamd", "modelstream-gateway"):
            self.assertTrue((self.folder / f"root/usr/lib/systemd/system/{unit}.service").exists())
        self.check_page(self.folder / "root/usr")

    def check_page(self, prefix):
        example = prefix / "share/doc/modelstream/docs/examples/camper.uvl"
        explore = self.start("explore", example, executable=prefix / "bin/modelstream")
        site, _, session = explore.stdout.readline().decode().strip().partition("#session=")
        files = re.findall(r'(?:src|href)="/?(page/[^"]+)"', fetch(site))
        self.assertTrue(any(file.endswith(".js") for file in files))
        for file in files:
            self.assertEqual(fetch(site + file),
                             (harness.ROOT / "client/gateway" / file).read_text())
        self.assertEqual(fetch(f"{site}v1/sessions/{session}/count"), '{"count":"20"}\n')


if __name__ == "__main__":
    unittest.main()

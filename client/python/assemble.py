"""Usage: assemble.py FOLDER

Writes an importable copy of the package to FOLDER/modelstream, with the modules made from the
protos.
"""

import importlib.util
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent

# protoc's own Python output refuses a Protobuf runtime that is older than protoc, which would tie a
# wheel to the machine that built it. Descriptors mean the same to every runtime.
MODULE = '''\
"""The messages of {proto}. Generated when the package was built."""

{imports}
from modelstream._descriptors import define as _define

_define(globals(), {descriptors!r})
'''


def find_protos() -> Path:
    """A source archive has its own copy. A checkout has them at its top."""
    for root in (HERE / "proto", HERE.parent.parent / "proto"):
        if (root / "modelstream" / "v1" / "service.proto").is_file():
            return root
    raise SystemExit("cannot find the protos: build from a whole checkout or a source archive")


def find_protoc() -> list[str] | None:
    if program := shutil.which("protoc"):
        return [program]
    if importlib.util.find_spec("grpc_tools"):
        return [sys.executable, "-m", "grpc_tools.protoc"]
    return None


def generate(folder: Path) -> None:
    """Writes a module and its type hints for each proto, under folder/modelstream/v1."""
    root, protoc = find_protos(), find_protoc()
    if protoc is None:
        raise SystemExit("building needs protoc 3.20 or later on the PATH, or grpcio-tools")
    for proto in sorted(root.glob("modelstream/v1/*.proto")):
        name = proto.relative_to(root).as_posix()
        with tempfile.TemporaryDirectory() as scratch:
            descriptors = Path(scratch, "descriptors")
            command = [*protoc, f"-I{root}", f"--descriptor_set_out={descriptors}",
                       f"--pyi_out={folder}", name]
            if subprocess.run(command).returncode != 0:
                raise SystemExit(f"{protoc[-1]} failed on {name}: it must be 3.20 or later, and "
                                 "have the google/protobuf/*.proto files installed")
            imported = re.findall(r'^import "(.*)\.proto";', proto.read_text("utf-8"), re.M)
            imports = "\n".join(f"import {path.replace('/', '.')}_pb2 as _" for path in imported)
            (folder / name).with_name(f"{proto.stem}_pb2.py").write_text(
                MODULE.format(proto=name, imports=imports, descriptors=descriptors.read_bytes()))


def assemble(folder: Path) -> None:
    source, copy = HERE / "src" / "modelstream", folder.resolve() / "modelstream"
    if copy == source or (copy.exists() and not (copy / "_descriptors.py").exists()):
        raise SystemExit(f"{copy} is not an earlier copy of the package, so it is not replaced")
    shutil.rmtree(copy, ignore_errors=True)
    shutil.copytree(source, copy, ignore=shutil.ignore_patterns("__pycache__"))
    generate(folder)


if __name__ == "__main__":
    if len(sys.argv) != 2 or sys.argv[1].startswith("-"):
        raise SystemExit(__doc__)
    assemble(Path(sys.argv[1]))

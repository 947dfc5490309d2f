"""Checks that C++ files include only what their folder may know.

usage: layers.py FILE...     from the project's root, with paths relative to it
"""

import re
import sys
from pathlib import Path

INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')
GRPC = re.compile(r"^grpc(pp|\+\+)?/|\.grpc\.pb\.h$")
PROTOBUF = re.compile(r"^google/protobuf/|\.pb\.h$")

# The folders of server/rpc/. Each includes only those before it, and the files beside them.
ROOMS = ["monitoring", "messages", "access", "calls"]


def fault(file: str, header: str, layers: list[str]) -> str | None:
    """Says why the file may not include the header. `layers` lists the lowest folder first."""
    top, *inside = file.split("/")
    header_top, *header_inside = header.split("/")
    if top not in ("server", "client"):
        return None
    if header_top in ("server", "client", "tests", "..") and header_top != top:
        return f"{top}/ includes nothing from {header_top}/"
    if top == "client" and header_inside[:1] == ["gateway"] and not (
            inside[0] == "gateway" or file == "client/cli/main.cc"):
        return "only client/cli/main.cc uses client/gateway/"
    if top == "client" and header.startswith("boost/") and file != "client/gateway/http.cc":
        return "in client/, only gateway/http.cc knows Boost"
    if top == "client" or file == "server/main.cc":
        return None
    layer = inside[0]
    if GRPC.search(header) and layer != "rpc":
        return "only server/rpc/ and server/main.cc know gRPC"
    if PROTOBUF.search(header) and layer not in ("rpc", "sessions"):
        return "only server/rpc/, server/sessions/ and server/main.cc know Protobuf"
    # The files directly in server/ make up the program, which stands on every layer.
    if header_top != "server" or len(inside) == 1:
        return None
    if layer not in layers:
        return f"{layer}/ is not listed in server/CMakeLists.txt"
    if header_inside[0] == "legacy" and layer not in ("legacy", "planner"):
        return "only server/planner/ uses server/legacy/"
    if header_inside[0] not in layers[:layers.index(layer) + 1]:
        return f"{header_inside[0]} is not above {layer} in server/CMakeLists.txt"
    if inside[1] in ROOMS and header_inside[1] in ROOMS[ROOMS.index(inside[1]) + 1:]:
        return f"rpc/{inside[1]}/ may not know rpc/{header_inside[1]}/"
    return None


def main(files: list[str]) -> int:
    layers = re.findall(r"^add_subdirectory\((\w+)\)", Path("server/CMakeLists.txt").read_text(),
                        re.MULTILINE)
    status = 0
    for file in files:
        for number, line in enumerate(Path(file).read_text("utf-8").splitlines(), 1):
            if (include := INCLUDE.match(line)) and (reason := fault(file, include[1], layers)):
                print(f"{file}:{number}: includes {include[1]}, but {reason}")
                status = 1
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

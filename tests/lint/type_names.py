"""Checks that no two files of the server define a type of the same name.

The linker takes two such types for one without a word, and then one's code runs on the other's data
wherever it was not inlined.

usage: type_names.py FILE...     from the project's root, with paths relative to it
"""

import re
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

NAMESPACE = re.compile(r"namespace ?([\w:]*) \{$")
TYPE = re.compile(r"(?:struct|class|enum class) (\w+)(?: final)? [{:]")


def types_of(file: Path) -> Iterator[str]:
    """Those that other files can see, with their namespaces."""
    namespaces: list[str] = []
    for line in file.read_text("utf-8").splitlines():
        if opened := NAMESPACE.match(line):
            namespaces.append(opened[1])
        elif line.startswith("}  // namespace"):
            namespaces.pop()
        elif (defined := TYPE.match(line)) and all(namespaces):
            yield "::".join([*namespaces, defined[1]])


def main(files: list[str]) -> int:
    homes: dict[str, list[str]] = defaultdict(list)
    for file in sorted([*Path("server").rglob("*.h"), *Path("server").rglob("*.cc")]):
        for name in types_of(file):
            homes[name].append(str(file))
    clashes = [name for name in homes if len(homes[name]) > 1 and set(homes[name]) & set(files)]
    for name in clashes:
        print(f"{name} is defined in {' and in '.join(homes[name])}")
    return 1 if clashes else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))

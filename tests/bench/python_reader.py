"""Usage: python_reader.py SERVER_PROGRAM THEORY. Reads all rows as blocks, and prints the pace."""

import json
import sys
import time

import modelstream


def main(program: str, path: str) -> None:
    rows = size = 0
    with modelstream.start_server(program) as client, client.load(path) as theory:
        for block in theory.all().blocks():
            if rows == 0:
                start = time.perf_counter()
            rows += len(block)
            size += block.packed.nbytes
        print(json.dumps({"rows": rows, "bytes": size, "seconds": time.perf_counter() - start}))


if __name__ == "__main__":
    main(*sys.argv[1:])

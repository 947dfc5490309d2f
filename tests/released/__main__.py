"""Records a release's cursors, checkpoints, data directory and API in a new folder.

From tests/:  python3 -m released PROGRAMS PROTOS released/v2

tests/e2e/released_test.py holds every later build to each such folder. Never record one again.
"""

import argparse
import sys
from pathlib import Path

from released import fixtures, theories
from released.queries import STREAMS
from released.record import Release, Unfit, record_descriptor, record_query, record_sessions


def main() -> int:
    parser = argparse.ArgumentParser(prog="python3 -m released", description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("programs", type=Path, help="the folder of the release's two programs")
    parser.add_argument("protos", type=Path, help="the release's proto/ folder")
    parser.add_argument("folder", type=Path, help="the folder to make")
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    if folder.exists():
        parser.error(f"{folder} exists")

    release = Release(arguments.programs.resolve(), folder / fixtures.THEORIES)
    release.theories.mkdir(parents=True)
    for name, text in theories.files().items():
        (release.theories / name).write_text(text)

    status = 0
    cursors, checkpoints = [], []
    for stream, queries in STREAMS.items():
        for query in queries:
            try:
                its_cursors, its_checkpoints = record_query(release, stream, query)
                cursors += its_cursors
                checkpoints += its_checkpoints
            except Unfit as problem:
                print(f"{stream}/{query.name}: {problem}", file=sys.stderr)
                status = 1
    fixtures.write(folder / fixtures.CURSORS, cursors)
    fixtures.write(folder / fixtures.CHECKPOINTS, checkpoints)
    fixtures.write(folder / fixtures.SESSIONS,
                   record_sessions(release, folder / fixtures.DATA_DIRECTORY))
    record_descriptor(arguments.protos, folder / fixtures.DESCRIPTOR)
    return status


if __name__ == "__main__":
    sys.exit(main())

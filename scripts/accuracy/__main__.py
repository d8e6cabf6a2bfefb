"""Prints the tables of docs/accuracy.md: `make accuracy`, or `python -m scripts.accuracy PART...`.

FORECASTER_TEST_DATA names the folder that holds data/hmd/ and the UN's projections in reference/.
"""

import argparse
import os
import sys
import tempfile
from pathlib import Path

from forecaster.cli.terminal import start_logging
from scripts.accuracy import constants, outlook, record
from scripts.accuracy.study import Study, markdown

PARTS = {
    "long": record.long_test,
    "outlook": outlook.in_2070,
    "league": record.league,
    "references": record.with_references,
    "own-way": record.own_way,
    "constants": constants.left_out,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"Of {', '.join(PARTS)}.")
    parser.add_argument("--workers", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="Keep the workspace here, and resume from it.")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"no part {unknown.pop()}")
    if not (data := os.environ.get("FORECASTER_TEST_DATA")):
        sys.exit("Set FORECASTER_TEST_DATA to the folder of real data: see docs/development.md.")
    start_logging(False)
    with tempfile.TemporaryDirectory() as scratch:
        study = Study(Path(data), arguments.keep or Path(scratch), arguments.workers)
        for name in arguments.parts or PARTS:
            for title, table in PARTS[name](study):
                print(f"\n{title}\n\n{markdown(table)}", flush=True)


if __name__ == "__main__":
    main()

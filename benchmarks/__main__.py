"""Print the table of docs/performance.md. Run it on a quiet machine.

python -m benchmarks DATA_FOLDER [PART ...]
"""

import argparse
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks import (
    aarhus,
    commands,
    importing,
    matrix,
    nearest,
    routing,
    small_questions,
    towards,
)


def _large(data: Path) -> list[str]:
    with TemporaryDirectory() as scratch:
        large = importing.write_large_city(Path(scratch, "generated.osm.pbf"))
        return importing.measure_large(data, large) + small_questions.measure(data, large)


PARTS = {
    "trips": routing.measure,
    "routers": routing.measure_routers,
    "commands": commands.measure,
    "first": commands.measure_first,
    "import": importing.measure,
    "large": _large,
    "matrix": matrix.measure,
    "streaming": matrix.measure_streaming,
    "nearest": nearest.measure,
    "towards": towards.measure,
    "fit": aarhus.measure,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)}")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"unknown part {unknown.pop()}")
    print("| What | Ours | Against | Ratio |\n|---|---|---|---|")
    for part in arguments.parts or PARTS:
        print(*PARTS[part](arguments.data), sep="\n", flush=True)

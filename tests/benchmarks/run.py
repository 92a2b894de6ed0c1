"""Run the benchmarks and print their tables. Needs the `benchmark` extra and a quiet machine."""

import argparse
import sys
from importlib import import_module
from pathlib import Path

import precision
from contestants import CONTESTANTS
from problems import PROBLEMS

MODULES = {
    "precision": "precision",
    "stepping": "stepping",
    "sweep": "sweeping",
    "memory": "memory",
}


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=MODULES, help="all of them by default")
    group = parser.add_argument_group("precision")
    group.add_argument("--problems", nargs="+", choices=PROBLEMS, default=list(PROBLEMS))
    group.add_argument("--contestants", nargs="+", choices=CONTESTANTS, default=list(CONTESTANTS))
    group.add_argument(
        "--budget",
        type=float,
        default=precision.BUDGET,
        help="seconds of search for each contestant on each problem (default: %(default)s)",
    )
    group.add_argument(
        "--picture",
        nargs="?",
        type=Path,
        const=precision.PICTURE,
        help="draw work against precision, by default in docs/images/work-precision.png",
    )
    return parser.parse_args()


def main():
    options = vars(parse_arguments())
    chosen = options.pop("part")
    for part in [chosen] if chosen else MODULES:
        print(f"## {part.capitalize()}", flush=True)
        import_module(MODULES[part]).main(**(options if part == "precision" else {}))


if __name__ == "__main__":
    sys.path.append(str(Path(__file__).resolve().parents[1]))  # for tests/support
    main()

"""Check that the JSON Schema accepts the cases that the project ships, and agrees with the parser.

python .ci/check_schema.py target/release/carom
"""

import copy
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator

ROOT = Path(__file__).resolve().parent.parent
SCHEMA = ROOT / "docs/case.schema.json"
FIXTURES = ROOT / "crates/carom/tests/fixtures"

Place = tuple[str | int, ...]
REMOVED = object()
VALUES = [REMOVED, None, -1, 0, 0.5, 1, 20_000_000, "x", True, [], {}]

# What no schema can know: files, the mesh's groups and dimension, and one value against another.
BEYOND_A_SCHEMA = re.compile(
    "|".join(
        [
            "there is no file|no group|holds (points|curves|surfaces)|belongs? to",
            r"a list of [23]\b|in 2D|[23]D mesh|only plane models|needs a \"mesh\"",
            "at least time|must exceed|times must increase|sum of|greater than -c01",
            "less its inner|repeats the point|to be closed|works only against|is too large",
            "starts? (with|partly)|contradicts|flat cells|inside out|Expected are pairs",
            "selects nothing|lies on|is in radians|so that there is a gas|chooses its own",
            "least factor first",
        ]
    )
)


def places(value: Any, place: Place = ()) -> Iterator[Place]:
    """Every key and index within a JSON value."""
    members = value.items() if isinstance(value, dict) else enumerate(value)
    for key, member in members:
        yield (*place, key)
        if isinstance(member, dict | list):
            yield from places(member, (*place, key))


def changed(case: Any, place: Place, value: Any) -> Any:
    """A copy of `case` with `value` at `place`."""
    case = parent = copy.deepcopy(case)
    for key in place[:-1]:
        parent = parent[key]
    if value is REMOVED:
        del parent[place[-1]]
    else:
        parent[place[-1]] = value
    return case


def disagreements(validator: Draft202012Validator, path: Path, file: Path) -> Iterator[str]:
    """Each change of one value in the case at `path` on which schema and `carom check` differ."""
    original = json.loads(path.read_text(encoding="utf-8"))
    for place in places(original):
        if place[-1] == "file":
            original = changed(original, place, str(path.parent / lookup(original, place)))
    for place in places(original):
        for value in VALUES:
            case = changed(original, place, value)
            file.write_text(json.dumps(case), encoding="utf-8")
            check = subprocess.run([sys.argv[1], "check", file], capture_output=True, text=True)
            is_excused = check.returncode == 2 and BEYOND_A_SCHEMA.search(check.stderr)
            if validator.is_valid(case) != (check.returncode == 0) and not is_excused:
                change = "removed" if value is REMOVED else json.dumps(value)
                yield f"{path.name}: {place} {change}: {check.stderr.strip() or 'it is accepted'}"


def lookup(case: Any, place: Place) -> Any:
    """The value at `place`."""
    return lookup(case[place[0]], place[1:]) if place else case


def main() -> None:
    """Validate the cases, and then their variations."""
    schema = json.loads(SCHEMA.read_text(encoding="utf-8"))
    Draft202012Validator.check_schema(schema)
    validator = Draft202012Validator(schema)
    folders = [ROOT / "examples", ROOT / "docs", ROOT / "tests", FIXTURES]
    paths = [path for folder in folders for path in folder.rglob("*.json")]
    paths = [path for path in paths if path != SCHEMA and path.name != "summary.json"]
    for path in paths:
        for error in validator.iter_errors(json.loads(path.read_text(encoding="utf-8"))):
            sys.exit(f"{path}: {error.json_path}: {error.message}")
    with tempfile.TemporaryDirectory() as folder:
        seeds, file = sorted(FIXTURES.glob("every_key_*.json")), Path(folder) / "case.json"
        faults = [fault for seed in seeds for fault in disagreements(validator, seed, file)]
    if faults or not seeds:
        sys.exit("\n".join(faults))
    print(f"{len(paths)} cases, and the variations of {len(seeds)}: ok")


if __name__ == "__main__":
    main()

"""Check `carom mesh --json` against the EXPECTED.tsv of a folder of meshes, if there is one.

python .ci/check_meshes.py target/release/carom FOLDER

The table's columns are file, dimension and measure, and perhaps relative_tolerance (else 1 %) and
node_sets. A file whose measure is not a number must be refused.
"""

import csv
import json
import subprocess
import sys
from pathlib import Path


def mismatch(carom: str, folder: Path, row: dict[str, str]) -> str | None:
    """What is wrong with Carom's reading of one file."""
    command = [carom, "mesh", "--json", str(folder / row["file"])]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    try:
        measure = float(row["measure"])
    except ValueError:
        return None if result.returncode == 2 else f"exit status {result.returncode}, not 2"
    if result.returncode != 0:
        return result.stderr.strip() or f"exit status {result.returncode}"
    mesh = json.loads(result.stdout)
    found = {(group["name"] or "").upper() for group in mesh["groups"] if group["dimension"] == 0}
    if missing := set(row.get("node_sets", "").upper().split()) - found:
        return f"no node sets {sorted(missing)}"
    close = abs(mesh["measure"] / measure - 1) <= float(row.get("relative_tolerance", 0.01))
    if close and mesh["dimension"] == int(row["dimension"]):
        return None
    return f"{mesh['measure']} in {mesh['dimension']}D, not {measure} in {row['dimension']}D"


def main() -> None:
    """Check every row."""
    carom, folder = sys.argv[1], Path(sys.argv[2])
    if not folder.is_dir():
        print(f"skipped: there is no {folder}")
        return
    rows = list(csv.DictReader((folder / "EXPECTED.tsv").read_text().splitlines(), delimiter="\t"))
    faults = [f"{row['file']}: {fault}" for row in rows if (fault := mismatch(carom, folder, row))]
    if faults or not rows:
        sys.exit("\n".join(faults) or "the table is empty")
    print(f"{len(rows)} meshes: ok")


if __name__ == "__main__":
    main()

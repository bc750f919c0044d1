"""Checks that `geomc schema` accepts every manifest in the repository, and refuses some wrong ones.

Usage, after `pip install jsonschema pyyaml`:

    python scripts/check_schema.py BINARY
"""

import json
import subprocess
import sys
from pathlib import Path

import yaml
from jsonschema import Draft7Validator

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ["projects", "stdlib", "benches", "tests/fixtures", "docs", "src"]
WRONG = [
    "shape: {a: box(1)}",
    "units: miles",
    "targets: {a: [stll]}",
    "targets: {a: {shape: b}}",
    "targets: {a: {outputs: [png], view: {form: top}}}",
    "templates: {a: {params: {b: 1}}}",
    "shapes: {a: {union: [{box: {width: 1}}]}}",
]


def main() -> None:
    schema = json.loads(subprocess.run([sys.argv[1], "schema"], capture_output=True, check=True).stdout)
    Draft7Validator.check_schema(schema)
    validator = Draft7Validator(schema)
    paths = sorted(path for folder in FOLDERS for path in (ROOT / folder).rglob("*.yaml"))
    faults = [
        f"{path}: {error.json_path}: {error.message}"
        for path in paths
        for error in validator.iter_errors(yaml.safe_load(path.read_bytes()))
    ]
    faults += [f"accepted `{text}`" for text in WRONG if validator.is_valid(yaml.safe_load(text))]
    print(*faults, f"{len(paths)} manifests, {len(faults)} faults", sep="\n")
    sys.exit(1 if faults or not paths else 0)


if __name__ == "__main__":
    main()

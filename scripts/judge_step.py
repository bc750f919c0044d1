"""Has Open CASCADE judge the STEP files that geomc writes.

Usage, after `cargo build --release` and `pip install cadquery-ocp-novtk`:

    python scripts/judge_step.py [--geomc BINARY] [PROJECT-FOLDER | MODEL-FILE]...

With no paths it judges the examples. A file passes if it is valid, has a solid for each region, has about
the volume of its facets, and came with a warning if any face fell back. The exit status is 1 if any
fails.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from OCP.BRepCheck import BRepCheck_Analyzer
from OCP.BRepGProp import BRepGProp
from OCP.GProp import GProp_GProps
from OCP.ShapeAnalysis import ShapeAnalysis_ShapeTolerance
from OCP.STEPControl import STEPControl_Reader
from OCP.TopAbs import TopAbs_FACE, TopAbs_SOLID
from OCP.TopExp import TopExp_Explorer

ROOT = Path(__file__).resolve().parent.parent
# A circle has this much more area than the coarsest polygon that stands for one, of 16 sides.
FACETING = 0.03
# Open CASCADE converts every file to millimetres.
MILLIMETRES = {"CENTI.,.METRE.": 10.0, "$,.METRE.": 1000.0, "'INCH'": 25.4}


def parts(shape: Any, kind: Any) -> Iterator[Any]:
    explorer = TopExp_Explorer(shape, kind)
    while explorer.More():
        yield explorer.Current()
        explorer.Next()


def volume_of(solid: Any) -> float:
    properties = GProp_GProps()
    BRepGProp.VolumeProperties_s(solid, properties)
    return float(properties.Mass())


def judge(path: Path, title: str, report: dict[str, Any], warnings: str) -> bool:
    reader = STEPControl_Reader()
    reader.ReadFile(str(path))
    reader.TransferRoots()
    shape = reader.OneShape()
    if shape.IsNull():
        print(f"FAIL {title}: no shape")
        return False
    solids = list(parts(shape, TopAbs_SOLID))
    text = path.read_text()
    unit = next((length for mark, length in MILLIMETRES.items() if mark in text), 1.0)
    ratio = sum(map(volume_of, solids)) / unit**3 / report["volume"] if report["volume"] else 1.0
    faults = {
        "not valid": not BRepCheck_Analyzer(shape).IsValid(),
        f"{len(solids)} solids for {report['regions']} regions": len(solids) != report["regions"],
        "faces fell back with no warning": report["step_faceted_faces"] > 0 and "flat facets" not in warnings,
        "wrong volume": abs(ratio - 1) > 2 * FACETING,
    }
    found = [fault for fault, is_found in faults.items() if is_found]
    faces = sum(1 for _ in parts(shape, TopAbs_FACE))
    gap = ShapeAnalysis_ShapeTolerance().Tolerance(shape, 1)
    print(
        f"{'FAIL' if found else 'ok':4} {title:44} {faces:6} faces, {report['step_faceted_faces']:4} faceted, "
        f"gap {gap:.0e}, volume {ratio:.4f}",
        *found,
        sep="; ",
        flush=True,
    )
    return not found


def judge_all(geomc: Path, source: Path) -> Iterator[bool]:
    with tempfile.TemporaryDirectory() as scratch:
        out, project = Path(scratch, "out"), source
        if source.is_file():
            project = Path(scratch)
            model = {"load": str(source.resolve())}
            manifest = {"shapes": {"model": model}, "targets": {"model": ["step"]}}
            (project / "geomc.yaml").write_text(json.dumps(manifest))
        command = [geomc, "build", "--json", "--no-cache", "-C", project, "--out-dir", out]
        run = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
        if run.returncode != 0:
            print(f"FAIL {source.name}: {run.stderr}")
            yield False
            return
        for name, report in json.loads(run.stdout)["targets"].items():
            if "step_faceted_faces" in report:
                yield judge(out / f"{name}.step", f"{source.name}: {name}", report, run.stderr)


def main() -> None:
    parser = argparse.ArgumentParser(description="Has Open CASCADE judge geomc's STEP files.")
    parser.add_argument("--geomc", type=Path, default=ROOT / "target" / "release" / "geomc")
    parser.add_argument("sources", type=Path, nargs="*", default=sorted((ROOT / "projects").glob("*/")))
    options = parser.parse_args()
    verdicts = [verdict for source in options.sources for verdict in judge_all(options.geomc, source)]
    print(f"{sum(verdicts)} of {len(verdicts)} passed")
    sys.exit(0 if verdicts and all(verdicts) else 1)


if __name__ == "__main__":
    main()

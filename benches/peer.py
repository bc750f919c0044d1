"""Times geomc beside Manifold on the same facets, in turn, best of three.

Usage, after `cargo build --release` and `pip install manifold3d numpy`: python benches/peer.py

geomc is timed as a whole process that also fills its cache and writes an STL. Manifold is timed from
one part in memory to the finished mesh in memory.
"""

import json
import math
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable
from itertools import product
from pathlib import Path

import numpy as np
from manifold3d import Manifold, Mesh64, OpType

BENCHES = Path(__file__).resolve().parent
GEOMC = BENCHES.parent / "target" / "release" / "geomc"
RUNS = 3


def plate(part: Manifold, size: int) -> Manifold:
    holes = [part.translate((4 * i + 2, 4 * j + 2, 0)) for i, j in product(range(size), repeat=2)]
    return Manifold.batch_boolean([Manifold.cube((4 * size, 4 * size, 3)), *holes], OpType.Subtract)


def balls(part: Manifold, size: int) -> Manifold:
    spots = product(range(size), repeat=3)
    return Manifold.batch_boolean([part.translate((5 * i, 5 * j, 5 * k)) for i, j, k in spots], OpType.Add)


def struts(part: Manifold, size: int) -> Manifold:
    rods = [part, part.rotate((0, 90, 0)), part.rotate((-90, 0, 0))]
    spots = product(range(size), repeat=3)
    placed = [rod.translate((8 * i, 8 * j, 8 * k)) for i, j, k in spots for rod in rods]
    return Manifold.batch_boolean(placed, OpType.Add)


def build(folder: Path, *arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([GEOMC, "build", *arguments], cwd=folder, check=True, stderr=subprocess.DEVNULL)
    return time.perf_counter() - start


def read_obj(path: Path) -> Manifold:
    rows = [line.split() for line in path.read_text().splitlines()]
    points = [[float(word) for word in row[1:4]] for row in rows if row[:1] == ["v"]]
    triangles = [[int(word) - 1 for word in row[1:4]] for row in rows if row[:1] == ["f"]]
    return Manifold(Mesh64(np.array(points, np.float64), np.array(triangles, np.uint64)))


def run(model: Callable[[Manifold, int], Manifold], size: int) -> list[float]:
    """The seconds of Manifold, and of a cold, an edited and an unchanged build."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        shutil.copy(BENCHES / "models" / f"{model.__name__}.yaml", folder / "geomc.yaml")
        build(folder, "part", "--no-cache")
        part = read_obj(folder / "out" / "part.obj")
        start = time.perf_counter()
        shape = model(part, size)
        shape.to_mesh64()
        peer = time.perf_counter() - start

        plain = ["main", "--set", f"size={size}"]
        cold = build(folder, *plain)
        volume = json.loads((folder / "out" / "report.json").read_text())["targets"]["main"]["volume"]
        if not math.isclose(volume, shape.volume(), rel_tol=1e-6):
            raise SystemExit(f"{model.__name__}: geomc has a volume of {volume}, Manifold {shape.volume()}")
        edited = [*plain, "--set", "odd=0.9"]
        return [peer, cold, build(folder, *edited), build(folder, *edited)]


def main() -> None:
    print("model    size  Manifold s   cold   edit  unchanged")
    for model, size in ((plate, 50), (balls, 9), (struts, 9)):
        peer, *ours = map(min, zip(*(run(model, size) for _ in range(RUNS)), strict=True))
        cold, edit, unchanged = (seconds / peer for seconds in ours)
        print(f"{model.__name__:8} {size:4} {peer:11.3f} {cold:6.2f} {edit:6.2f} {unchanged:10.3f}")


if __name__ == "__main__":
    main()

// What the server sends. Only the type checker reads this file.

type Vector = [number, number, number];
/** Three axes and an origin. */
type Affine = [Vector, Vector, Vector, Vector];

interface State {
  version: number;
  project: string;
  isBusy: boolean;
  targets: string[];
  /** The one that was asked for. */
  target: string | null;
  settings: Record<string, string>;
  draft: { moves: Record<number, number>; isOutdated: boolean } | null;
  /** The last good one. */
  model: Model | null;
  checks: { name: string; failure: string | null }[];
  faults: string[];
  warnings: string[];
}

interface Model {
  target: string;
  units: string;
  revision: string;
  scene: number;
  measures: Measures;
  survey: { params: Param[]; nets: Net[] };
}

interface Measures {
  regions: number;
  faces: number;
  edges: number;
  triangles: number;
  volume: number;
  area: number;
  bounds: [Vector, Vector] | null;
  centroid: Vector | null;
  wire_length: number;
  manifold: boolean;
  genus: number | null;
  materials: Record<string, number>;
}

interface Param {
  name: string;
  value: boolean | number | string | number[] | null;
  shown: string;
  isDerived: boolean;
  isFixed: boolean;
}

interface Net {
  shape: string | null;
  builtin: string;
  rows: ControlPoint[][];
  closed: [boolean, boolean];
  placement: Affine;
  inverse: Affine;
}

interface ControlPoint {
  at: Vector;
  /** For each axis, which number of the manifest gives it. Null if it is locked. */
  numerals: (number | null)[];
}

interface Part {
  kind: "region" | "sheets" | "wires" | "points";
  tags: string[];
  material: string | null;
  color: number[] | null;
  /** Where its indices start and end. */
  indices: [number, number];
  /** Of its box, measured from the scene's origin. */
  center: Vector;
  size: Vector;
}

interface Face {
  surface: string;
  figures: Record<string, number | number[]>;
  area: number;
  regions: (number | null)[];
  tags: string[];
  sources: { file: string; line: number; text: string; shape: string | null }[];
}

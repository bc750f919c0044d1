# Three layers of ground, offset along a normal fault, and a well that goes on as a line to a source.
units: m
tolerance: 0.01

params:
  size: [400, 300, 200]
  sand_depth: 40
  clay_depth: 110
  dip: 60
  trace: 150          # where the fault reaches the surface
  throw: 25           # how far the eastern side has dropped
  well_at: [330, 150]
  well_radius: 4
  well_depth: 100
  source_depth: 170

templates:
  # Later members hold where they overlap, so each layer only needs its floor.
  layers:
    params: {drop: 0}
    shape: >-
      group(block.material("granite", "#9a8f8f"),
      (block & halfspace([0, 0, -1], clay_depth + drop)).material("clay", "#a0623c"),
      (block & halfspace([0, 0, -1], sand_depth + drop)).material("sand", "#e0c890"))

shapes:
  block: box(size).translate([0, 0, -size[2]])
  west: halfspace([0, 0, 1]).rotate([0, dip, 0]).translate([trace, 0])
  fault: (rectangle(1000, center=true).rotate([0, dip, 0]).translate([trace, 0]) & block).tag("fault")
  strata: group(layers() & west, layers(throw) - west, fault)
  bore: cylinder(well_radius, well_depth).translate(concat(well_at, [-well_depth])).tag("well")
  probe: polyline([concat(well_at, [-well_depth]), concat(well_at, [-source_depth])]).tag("probe")
  source: point(concat(well_at, [-source_depth])).tag("source")
  ground: group(strata - bore, probe, source)
  solids: regularize(ground)   # 3MF holds neither sheets nor wires

targets:
  ground:
    outputs: [gmsh, glb, obj, step]
    max_edge: 25
  solids: [3mf]

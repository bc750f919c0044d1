# A dinghy's hull: B-spline patches sewn into a solid, and divided into compartments by bulkheads.
tolerance: 2

params:
  length: 4200
  beam: 1500
  depth: 600
  bulkheads: [0.2, 0.5, 0.8]        # as shares of the length, from the stern

  # A row for each station from stern to bow, and in it the control points from keel to sheer.
  # They are shares of the length, half the beam and the depth.
  offsets:
    - [[0.00, 0, 0.25], [0.00, 0.45, 0.27], [0.00, 0.72, 0.45], [0.00, 0.75, 1.00]]
    - [[0.15, 0, 0.08], [0.15, 0.60, 0.10], [0.15, 0.90, 0.30], [0.15, 0.93, 0.97]]
    - [[0.42, 0, 0.00], [0.42, 0.70, 0.02], [0.42, 1.02, 0.25], [0.42, 1.06, 0.95]]
    - [[0.68, 0, 0.00], [0.70, 0.45, 0.08], [0.71, 0.80, 0.40], [0.72, 0.90, 1.02]]
    - [[0.82, 0, 0.02], [0.86, 0.15, 0.15], [0.90, 0.32, 0.55], [0.92, 0.42, 1.14]]
    - [[0.88, 0, 0.10], [0.95, 0.00, 0.25], [0.98, 0.00, 0.65], [1.00, 0.00, 1.22]]
  net: "[[[p[0] * length, p[1] * beam / 2, p[2] * depth] for p in row] for row in offsets]"

templates:
  # Straight across the boat, between the spline with these control points and its mirror image.
  span:
    params: {edge: null}
    shape: bspline_surface([[p, [p[0], -p[1], p[2]]] for p in edge], degree=[3, 1])

shapes:
  side: bspline_surface(net).tag("planking")
  deck: span([row[3] for row in net]).tag("deck")
  transom: span(net[0]).tag("transom")
  hull: enclose(side, side.mirror([0, 1, 0]), deck, transom)

  bulkhead: rectangle([4 * depth, 2 * beam], center=true).rotate([0, 90, 0]).tag("bulkhead")
  boat: regularize(group(hull, [bulkhead.translate([share * length, 0, 0]) for share in bulkheads]))

targets:
  boat: [stl, obj, step]
  picture:
    shape: boat.material("wood")
    outputs: [png]
    view: {from: [1.6, -1, 0.55], perspective: true, parameter_lines: 7, size: 520}
  lines:
    shape: side
    outputs: [svg]
    view: {from: [0.8, -1, 0.7], parameter_lines: both, net: true, size: [900, 560]}

checks:
  watertight: regions(boat) == len(bulkheads) + 1

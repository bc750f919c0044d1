# A box for a circuit board, with a vented lid that four countersunk screws hold down.
# The box is sized from the board, and the checks say whether everything still fits.
#
#   geomc build                       the box and lid in two sizes, and an assembly
#   geomc build --set screw_length=25 a check fails: the screws are longer than their holes

use:
  fasteners: std/fasteners
  patterns: std/patterns
  std: std/shapes

tolerance: 0.02

params:
  board: [50, 30, 12]   # with its components
  screw: 3
  screw_length: 10
  wall: 2
  lid_thickness: 3
  gap: 0.3              # between parts that must not bind

  post: 1.5 * screw     # the radius of a corner post, and of the box's corners
  size: board + [4 * post + 2 * gap, 2 * (wall + gap), wall + 3]
  height: size[2]
  inside: "[size[0], size[1]] - [2, 2] * wall"
  hole_depth: min(screw_length, height - wall)

templates:
  at_corners:
    params: {shape: null}
    shape: patterns.grid(shape, [2, 2], [size[0] - 2 * post, size[1] - 2 * post], center=true)

  # The box's plan, drawn in by `inset`.
  plan:
    params: {inset: 0}
    shape: std.rounded_rectangle([size[0] - 2 * inset, size[1] - 2 * inset], post - inset, center=true)

shapes:
  cavity: (plan(wall) - at_corners(circle(post))).extrude(height).translate([0, 0, wall])
  cable_hole: cylinder(diameter=6, height=wall).rotate([-90, 0, 0]).translate([0, inside[1] / 2, height / 2])
  screw_holes: at_corners(fasteners.tapped_hole(screw, hole_depth)).translate([0, 0, height])
  base:
    shape: plan().extrude(height) - cavity - cable_hole - screw_holes
    material: PETG

  # The lid is drawn in place. Its lip reaches into the box.
  lip: (plan(wall + gap) - plan(wall + gap + 1) - at_corners(circle(post + gap))).extrude(2).translate([0, 0, -2])
  vent: std.rounded_rectangle([2, board[1] / 2], 1, center=true).extrude(lid_thickness)
  vents: patterns.linear(vent, floor(board[0] / 8), [5, 0], center=true)
  seats: at_corners(fasteners.countersunk_hole(screw, lid_thickness)).translate([0, 0, lid_thickness])
  lid:
    shape: plan().extrude(lid_thickness) + lip - vents - seats
    translate: [0, 0, height]
    material: PETG

  screws:
    shape: at_corners(fasteners.countersunk_screw(screw, screw_length))
    translate: [0, 0, height + lid_thickness]
    material: steel
  pcb: box(board, center=true).translate([0, 0, wall + board[2] / 2])

  # As it is printed: on its top.
  flat_lid: lid.rotate([180, 0, 0]).translate([0, 0, height + lid_thickness])

targets:
  base: [stl, step]
  lid: {shape: flat_lid, outputs: [stl, step]}
  large-base: {shape: base, params: {board: [85, 56, 20], screw: 4}, outputs: [stl]}
  large-lid: {shape: flat_lid, params: {board: [85, 56, 20], screw: 4}, outputs: [stl]}
  assembly: {shape: "group(base, lid, screws)", outputs: [obj, step]}

checks:
  board_fits: volume(pcb & (base + lid)) == 0
  lid_closes: volume(lid & base) == 0
  screws_clear: volume(screws & (base + lid + pcb)) == 0
  screws_hold: screw_length - lid_thickness >= 1.5 * screw
  one_piece_each: regions(base) == 1 and regions(lid) == 1

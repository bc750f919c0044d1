# The cover of a small instrument, for injection moulding. It leaves the mould along z, so every wall has draft.
# It is drawn with its open side down.
#
#   geomc build
#   geomc build --set wall=2.5

tolerance: 0.02

params:
  size: [80, 50, 20]
  wall: 2
  draft_angle: 2
  corner: 10
  screw: 2.5
  rib: 0.6 * wall       # a thicker one would leave a sink mark on the outside
  ceiling: size[2] - wall
  up: [0, 0, 1]

templates:
  # It grows from the ceiling towards the open side, and narrows on the way.
  hanging:
    params: {profile: null, length: null}
    shape: profile.extrude(-length, taper=draft_angle / 2).translate([0, 0, ceiling])

  at_corners:
    params: {shape: null}
    shape: >-
      union([shape.translate([x * (size[0] / 2 - 1.3 * corner), y * (size[1] / 2 - 1.3 * corner)])
      for x in [-1, 1] for y in [-1, 1]])

shapes:
  outside: >-
    rectangle([size[0], size[1]], center=true).fillet(corner)
    .extrude(size[2], taper=draft_angle).fillet(2 * wall, facing(up))
  skin: outside.shell(wall, open=facing(-up))
  bosses: at_corners(hanging(circle(1.3 * screw), ceiling - 3))
  ribs: union([hanging(rectangle([rib, size[1]], center=true), 6).translate([x, 0]) for x in [-16, 16]]) & outside
  pilots: at_corners(hanging(circle(0.4 * screw), ceiling))
  window: slot(12, 10).extrude(size[2])
  housing:
    shape: >-
      (skin.tag("skin") + bosses.tag("boss")).fillet(rib, between(tagged("skin"), tagged("boss")))
      + ribs - pilots - window
    material: ABS

targets:
  housing: [step, stl]
  picture: {shape: "housing.rotate([180, 0, 0])", outputs: [png], view: {from: [0.5, -1, 1.1], size: 520}}

checks:
  one_piece: regions(housing) == 1

# A cranked lever, milled from aluminium plate. Its outline is one path of lines and tangent arcs.
#
#   geomc build                  out/report.json has its mass and its moments of inertia
#   geomc build --set reach=160  a check fails: it is too heavy

params:
  reach: 60             # of the straight part of the long arm
  crank: 35             # the angle of the bend
  tail: 30
  width: 20
  bend: 25              # the inner radius
  thickness: 8
  shaft: 12
  pin: 6
  edge: 0.8

  # The centre of the far end.
  tip: >-
    [reach + (bend + width / 2) * sin(crank) + tail * cos(crank),
    (bend + width / 2) * (1 - cos(crank)) + tail * sin(crank)]

shapes:
  outline: >-
    path([0, -width / 2]).forward(reach).turn(crank, bend + width).forward(tail).turn(180, width / 2)
    .forward(tail).turn(-crank, bend).forward(reach).close().fill()
  hub: cylinder(0.75 * width, 2 * thickness)
  body: (outline.extrude(thickness) + hub).fillet(width / 2, concave() & along([0, 0, 1]))
  pocket: slot(reach - 1.6 * width, width / 2).translate([reach / 2 + width / 2, 0]).extrude(-3).translate([0, 0, thickness])
  bores: cylinder(diameter=shaft, height=2 * thickness) + cylinder(diameter=pin, height=thickness).translate(tip)
  lever: >-
    (body - pocket - bores).chamfer(edge, facing([0, 0, -1]) + farthest([0, 0, 1]) + circular(pin / 2))
    .material("aluminium", density=2.7)

targets:
  lever: [step, stl]
  picture: {shape: lever, outputs: [png], view: {from: [0.3, -1, 0.9], size: 520}}

checks:
  light_enough: mass(lever) < 80

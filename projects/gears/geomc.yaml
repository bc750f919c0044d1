# A pinion and a wheel in mesh.
#
#   geomc build                       each gear, and the pair
#   geomc build pair --set turn=10    the pair, with the pinion turned
#   geomc build --set helix=20        helical teeth

use:
  gears: std/gears
  patterns: std/patterns

tolerance: 0.03

params:
  module: 2
  pinion_teeth: 11
  wheel_teeth: 23
  width: 8
  shaft: 5
  helix: 0
  turn: 0

  wheel_radius: gears.pitch_radius(module, wheel_teeth, helix)

shapes:
  # A motor shaft with a flat.
  d_bore: cylinder(diameter=shaft, height=width) & halfspace([1, 0, 0], 0.4 * shaft)
  pinion:
    shape: gears.helical(module, pinion_teeth, width, helix) - d_bore
    material: brass

  windows: patterns.polar(cylinder(0.2 * wheel_radius, width), 6, radius=0.55 * wheel_radius)
  wheel:
    shape: gears.helical(module, wheel_teeth, width, -helix, bore=shaft) - windows
    material: nylon

  driver: pinion.rotate(turn)
  driven: gears.mesh(wheel, module, wheel_teeth, pinion_teeth, turn, helix)
  pair: group(driver, driven)

targets:
  pinion: [stl, step]
  wheel: [stl, step]
  pair: [obj]

checks:
  teeth_clear: volume(driver & driven) == 0
  teeth_engage: volume(pinion.rotate(turn + 3) & driven) > 0

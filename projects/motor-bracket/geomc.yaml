# An L bracket for a stepper motor. It prints on its base, with no supports.
# The motor stands between the ribs; the slots let the bracket slide to tension a belt.
#
#   geomc build                     both sizes
#   geomc build nema17 --set wall=5

params:
  motor: 42.3          # the side of the motor's face
  bolt_spacing: 31
  boss: 22             # the diameter of the pilot round the shaft
  bolt: 3
  base_bolt: 5
  base_length: 50
  wall: 4
  clearance: 0.4       # added to every hole, and to each side of the motor

  pocket: motor + 2 * clearance
  width: pocket + 2 * wall
  height: wall + pocket
  reach: base_length - wall
  shaft_height: wall + pocket / 2

templates:
  # Along y, from the origin.
  slot:
    params: {length: null, bore: null}
    let:
      end: cylinder(diameter=bore, height=wall)
    shape: end + box([bore, length, wall]).translate([-bore / 2, 0]) + end.translate([0, length])

  # A hole through the upright, at [x, z] from the shaft.
  bore:
    params: {size: null, x: 0, z: 0}
    shape: cylinder(diameter=size + clearance, height=wall).rotate([-90, 0, 0]).translate([x, 0, shaft_height + z])

shapes:
  base: box([width, base_length, wall]).translate([-width / 2, 0])
  upright: box([width, wall, height]).translate([-width / 2, 0])
  rib:
    shape: box([wall, reach, pocket]) & halfspace([0, pocket, reach]).translate([0, reach])
    translate: [pocket / 2, wall, wall]

  motor_holes: >-
    union(bore(boss), [bore(bolt, x * bolt_spacing / 2, z * bolt_spacing / 2) for x in [-1, 1] for z in [-1, 1]])
  slots: >-
    union([slot(reach - 4 * base_bolt, base_bolt + clearance).translate([x, wall + 2 * base_bolt])
    for x in [-pocket / 4, pocket / 4]])

  bracket:
    shape: base + upright + rib + rib.mirror([1, 0, 0]) - motor_holes - slots
    material: PETG

targets:
  nema17:
    shape: bracket
    outputs: [stl, step]
  nema23:
    shape: bracket
    params: {motor: 56.4, bolt_spacing: 47.14, boss: 38.1, bolt: 5, base_length: 65, wall: 6}
    outputs: [stl, step]

## Teeth are those that the basic rack of ISO 53 cuts, were its corners sharp: an involute above a trochoid, which
## undercuts a small gear. There is no profile shift. A gear stands on z = 0, with a tooth on +x. `backlash` is the
## play along the pitch circle of a pair, and each gear gives half. `module` and `pressure_angle` are measured square
## to the teeth.
format: 1

templates:
  ## A spur gear of at least 6 teeth. `bore` is a diameter.
  ## Example: gears.spur(2, 12, 6, bore=5)
  spur:
    params: {module: null, teeth: null, height: null, bore: 0, pressure_angle: 20, backlash: module / 20}
    shape: helical(module, teeth, height, 0, bore, pressure_angle, backlash)

  ## A positive `helix` is right-handed, and meshes with its negative. `module` is the normal module.
  ## Example: gears.helical(1, 14, 3, 20)
  helical:
    params: {module: null, teeth: null, height: null, helix: null, bore: 0, pressure_angle: 20, backlash: module / 20}
    let:
      twist: height * tan(helix) / pitch_radius(module, teeth, helix) * 180 / pi
      blank: profile(module, teeth, pressure_angle, backlash, helix).extrude(height, twist=twist)
    shape: blank - cylinder(diameter=bore, height=height) if bore else blank

  ## The outline, as a profile
  ## Example: gears.profile(1, 30)
  profile:
    params: {module: null, teeth: null, pressure_angle: 20, backlash: module / 20, helix: 0}
    let:
      slope: tan(pressure_angle) / cos(helix)
      pitch: pitch_radius(module, teeth, helix)
      base: pitch * cos(atan(slope))
      tip: pitch + module
      root: pitch - 1.25 * module
      half_gap: pi * pitch / teeth / 2 + backlash / 4
      corner: half_gap - 1.25 * module * slope
      start: half_gap / pitch * 180 / pi - _involute(pitch, base, 0)
      # Where the rack's corner leaves the line of action. On a small gear it has cut into the involute by then.
      last: norm([root, 1.25 * module / slope])
      is_undercut: 1.25 * module > pitch * sin(atan(slope)) ** 2
      form: _undercut(base, last, base, start, root, pitch, corner) if is_undercut else last
      # Both curves leave their circles like a square root, so the points crowd there.
      low: "[root + (form - root) * (i / 8) ** 2 for i in range(8)]"
      high: "[form + (tip - form) * (i / 10) ** 1.5 for i in range(11)]"
      involute: "[_polar(r, _involute(r, base, start)) for r in high]"
      fillet: "[_polar(r, _trochoid(r, root, pitch, corner)) for r in low]"
      flank: "[interpolate(concat(fillet, [involute[0]])), interpolate(involute)]"
      floor_end: _trochoid(root, root, pitch, corner)
      tip_start: _involute(tip, base, start)
      period: >-
        concat(flank, [side.mirror([0, 1, 0]) for side in flank],
        [arc(root, -floor_end, floor_end), arc(tip, tip_start, 360 / teeth - tip_start)])
    shape: >-
      fail("`teeth` must be a whole number, at least 6") if teeth < 6 or teeth != floor(teeth)
      else fail("`module` must be positive") if module <= 0
      else fail("`helix` must be between -60 and 60 degrees") if abs(helix) > 60
      else fail("`pressure_angle` must be between 10 and 30 degrees") if not 10 <= pressure_angle <= 30
      else fail("the teeth or their gaps come to a point; lessen `pressure_angle` or `backlash`")
      if corner <= 0 or tip_start >= 180 / teeth
      else fill([wire.rotate((i + 0.5) * 360 / teeth) for i in range(teeth) for wire in period])

  ## Its pitch line runs along +x from the middle of a gap, and its teeth point to +y. `back` is the depth behind the
  ## roots.
  ## Example: gears.rack(2, 8, 6)
  rack:
    params: {module: null, teeth: null, height: null, back: 2 * module, pressure_angle: 20, backlash: module / 20}
    let:
      step: pi * module
      root: -1.25 * module
      half_tooth: step / 4 - backlash / 4
      corners: "[[-1, root], [-1, module], [1, module], [1, root]]"
      edge: >-
        [[(i + 0.5) * step + side * (half_tooth - y * tan(pressure_angle)), y]
        for i in range(teeth) for side, y in corners]
      rest: "[[teeth * step, root], [teeth * step, root - back], [0, root - back], [0, root]]"
    shape: polygon(concat(edge, rest)).extrude(height)

  ## Sets `gear` on +x, in mesh with a gear of `driver` teeth at the origin that is rotated by `turn`.
  ## Example: gears.mesh(gears.spur(2, 12, 6), 2, 12, driver=20)
  mesh:
    params: {gear: null, module: null, teeth: null, driver: null, turn: 0, helix: 0}
    shape: >-
      gear.rotate(180 + (180 - turn * driver) / teeth).translate([pitch_radius(module, teeth + driver, helix), 0])

  ## The radius at which a gear rolls
  ## Example: circle(gears.pitch_radius(2, 12))
  pitch_radius:
    params: {module: null, teeth: null, helix: 0}
    shape: module * teeth / cos(helix) / 2

  # The angle from the middle of a gap to the involute, at radius r. `start` is that on the base circle.
  _involute:
    params: {r: null, base: null, start: null}
    let:
      roll: sqrt(max(0, (r / base) ** 2 - 1))
    shape: start + roll * 180 / pi - atan(roll)

  # The same for the path of the corner of the rack that cuts the gear, `corner` from the middle of its tooth.
  _trochoid:
    params: {r: null, root: null, pitch: null, corner: null}
    let:
      along: sqrt(max(0, r * r - root * root))
    shape: atan(along / root) + (corner - along) / pitch * 180 / pi

  # The radius between `low` and `high` up to which the rack's corner cuts the involute away, by bisection.
  _undercut:
    params: {low: null, high: null, base: null, start: null, root: null, pitch: null, corner: null, steps: 50}
    let:
      r: (low + high) / 2
      is_cut: _trochoid(r, root, pitch, corner) > _involute(r, base, start)
    shape: >-
      _undercut(r if is_cut else low, high if is_cut else r, base, start, root, pitch, corner, steps - 1)
      if steps else r

  _polar:
    params: {r: null, angle: null}
    shape: r * [cos(angle), sin(angle)]

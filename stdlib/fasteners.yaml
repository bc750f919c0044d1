## ISO metric fasteners. `size` is the number after the M, in any units: 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 16 or 20.
## The surface that a screw enters is z = 0: heads, nuts and washers stand on it, and shanks and holes go down
## from it.
format: 1

params:
  # In millimetres. The figures are the nominal ones of these standards:
  #   1      coarse pitch                                   ISO 261
  #   2-4    across flats, head height, nut height          ISO 4017, ISO 4032
  #   5-7    washer bore, diameter, thickness               ISO 7089
  #   8-10   fine, medium and coarse clearance hole         ISO 273
  #   11-13  socket head diameter, key, depth               ISO 4762
  #   14-16  the same, countersunk (theoretical diameter)   ISO 10642
  #   17     counterbore diameter for a socket head
  table:
    - [2,   0.4,  4,   1.4,  1.6,  2.2,  5,  0.3, 2.2,  2.4,  2.6,  3.8, 1.5, 1,   4.7,   1.3, 0.8,  4.3]
    - [2.5, 0.45, 5,   1.7,  2,    2.7,  6,  0.5, 2.7,  2.9,  3.1,  4.5, 2,   1.1, 5.88,  1.5, 1.08, 5]
    - [3,   0.5,  5.5, 2,    2.4,  3.2,  7,  0.5, 3.2,  3.4,  3.6,  5.5, 2.5, 1.3, 6.72,  2,   1.1,  6]
    - [4,   0.7,  7,   2.8,  3.2,  4.3,  9,  0.8, 4.3,  4.5,  4.8,  7,   3,   2,   8.96,  2.5, 1.5,  8]
    - [5,   0.8,  8,   3.5,  4.7,  5.3,  10, 1,   5.3,  5.5,  5.8,  8.5, 4,   2.5, 11.2,  3,   1.9,  10]
    - [6,   1,    10,  4,    5.2,  6.4,  12, 1.6, 6.4,  6.6,  7,    10,  5,   3,   13.44, 4,   2.2,  11]
    - [8,   1.25, 13,  5.3,  6.8,  8.4,  16, 1.6, 8.4,  9,    10,   13,  6,   4,   17.92, 5,   3,    15]
    - [10,  1.5,  16,  6.4,  8.4,  10.5, 20, 2,   10.5, 11,   12,   16,  8,   5,   22.4,  6,   3.6,  18]
    - [12,  1.75, 18,  7.5,  10.8, 13,   24, 2.5, 13,   13.5, 14.5, 18,  10,  6,   26.88, 8,   4.3,  20]
    - [16,  2,    24,  10,   14.8, 17,   30, 3,   17,   17.5, 18.5, 24,  14,  8,   33.6,  10,  4.8,  26]
    - [20,  2.5,  30,  12.5, 18,   21,   37, 3,   21,   22,   24,   30,  17,  10,  40.32, 12,  5.6,  33]

templates:
  ## A hexagon head bolt
  ## Example: fasteners.bolt(6, 20)
  bolt:
    params: {size: null, length: null, threaded: false}
    let:
      flats: across_flats(size)
      height: _figure(size, 3)
    shape: (_hexagon(flats, height) & _chamfer(flats, height)) + _shank(size, length, threaded)

  ## A socket head cap screw
  ## Example: fasteners.socket_screw(3, 10)
  socket_screw:
    params: {size: null, length: null, threaded: false}
    let:
      height: size * mm
      depth: _figure(size, 13)
      socket: _hexagon(_figure(size, 12), depth).translate([0, 0, height - depth])
    shape: cylinder(diameter=_figure(size, 11), height=height) - socket + _shank(size, length, threaded)

  ## Its top is at z = 0, and `length` includes the head.
  ## Example: fasteners.countersunk_screw(4, 12)
  countersunk_screw:
    params: {size: null, length: null, threaded: false}
    let:
      depth: _figure(size, 16)
      socket: _hexagon(_figure(size, 15), depth).translate([0, 0, -depth])
    shape: _countersink(size, size * mm / 2) + _shank(size, length, threaded) - socket

  ## A hexagon nut. `play` is added to the radius of its bore.
  ## Example: fasteners.nut(6)
  nut:
    params: {size: null, threaded: false, play: pitch(size) / 10}
    let:
      flats: across_flats(size)
      height: nut_height(size)
      chamfer: _chamfer(flats, height)
      bore: >-
        thread(size * mm + 2 * play, pitch(size), height) if threaded
        else cylinder(size * mm / 2 + play, height)
    shape: (_hexagon(flats, height) & chamfer & chamfer.mirror([0, 0, 1]).translate([0, 0, height])) - bore

  ## A plain washer
  ## Example: fasteners.washer(6)
  washer:
    params: {size: null}
    let:
      height: _figure(size, 7)
    shape: cylinder(diameter=_figure(size, 6), height=height) - cylinder(diameter=_figure(size, 5), height=height)

  ## To subtract. `fit` may also be `"fine"` or `"coarse"`.
  ## Example: fasteners.clearance_hole(5, 8, "fine")
  clearance_hole:
    params: {size: null, depth: null, fit: {string: medium}}
    shape: cylinder(diameter=clearance_diameter(size, fit), height=depth).translate([0, 0, -depth])

  ## A clearance hole, with a seat of the head's own cone that puts it `recess` below the surface
  ## Example: fasteners.countersunk_hole(4, 8, recess=0.2)
  countersunk_hole:
    params: {size: null, depth: null, fit: {string: medium}, recess: 0}
    let:
      seat: _countersink(size, size * mm / 2).translate([0, 0, -recess])
      mouth: cylinder(diameter=_figure(size, 14), height=recess).translate([0, 0, -recess])
    shape: union(clearance_hole(size, depth, fit), seat, [mouth] if recess else [])

  ## A clearance hole, with a counterbore of that `diameter` that puts a socket head `recess` below the surface
  ## Example: fasteners.counterbored_hole(4, 12, recess=0.4)
  counterbored_hole:
    params: {size: null, depth: null, fit: {string: medium}, recess: 0, diameter: "_figure(size, 17)"}
    let:
      seat: size * mm + recess
    shape: >-
      fail("`depth` must be more than the head's height and `recess` together, which must be positive")
      if not 0 < seat < depth
      else fail("`diameter` must be more than that of the clearance hole") if diameter <= clearance_diameter(size, fit)
      else clearance_hole(size, depth, fit) + circle(diameter=diameter).extrude(-seat)

  ## A clearance hole that lets a screw move by `travel` along x, half to each side
  ## Example: fasteners.slotted_hole(5, 8, 10)
  slotted_hole:
    params: {size: null, depth: null, travel: null, fit: {string: medium}}
    shape: >-
      slot(travel, clearance_diameter(size, fit)).extrude(-depth) if depth > 0 else fail("`depth` must be positive")

  ## The bore of a nut, to subtract
  ## Example: fasteners.tapped_hole(4, 8)
  tapped_hole:
    params: {size: null, depth: null, threaded: false, play: pitch(size) / 10}
    shape: _shank(size, depth, threaded, play)

  ## A threaded rod of any size, from z = 0 up
  ## Example: fasteners.thread(10, 2, 3)
  # Facets that run along the helix are far fewer than those of a twisted extrusion.
  thread:
    params: {diameter: null, pitch: null, length: null, left: false, segments: _segments(diameter / 2)}
    let:
      crest: diameter / 2
      root: crest - 5 / 8 * pitch * cos(30)
      # Radius, and height in pitches. The profile is one pitch tall, so each turn lies on the last.
      corners: >-
        [[crest, -1 / 16], [crest, 1 / 16], [root, 6 / 16], [root, 10 / 16], [crest, 15 / 16],
        [root / 2, 15 / 16], [root / 2, -1 / 16]]
      # The coil runs past both ends, and is then cut to length.
      coil: >-
        polygon([[r, (z - 1) * pitch] for r, z in corners])
        .revolve(360 * (ceil(length / pitch) + 2), segments, pitch)
      rod: >-
        (coil & box([2 * diameter, 2 * diameter, length]).translate([-diameter, -diameter]))
        + ngon(6, 0.75 * root).extrude(length)
    shape: >-
      fail("the `pitch` of a thread must be positive, and at most a third of its `diameter`")
      if not 0 < pitch <= diameter / 3
      else fail("`segments` must be a whole number, at least 8") if segments < 8 or segments != floor(segments)
      else rod.mirror([0, 1, 0]) if left else rod

  ## Moves a shape up by `by`, and turns it as the thread demands.
  ## Example: fasteners.screw(fasteners.nut(6), 6, -12)
  screw:
    params: {shape: null, size: null, by: null}
    shape: shape.rotate(360 * by / pitch(size)).translate([0, 0, by])

  ## The coarse pitch
  ## Example: fasteners.thread(6, fasteners.pitch(6), 1)
  pitch: {params: {size: null}, shape: "_figure(size, 1)"}

  ## The width of a nut
  ## Example: ngon(6, fasteners.across_flats(3) / sqrt(3))
  across_flats: {params: {size: null}, shape: "_figure(size, 2)"}

  ## The height of a nut
  ## Example: cylinder(4, fasteners.nut_height(3))
  nut_height: {params: {size: null}, shape: "_figure(size, 4)"}

  ## The diameter of a clearance hole
  ## Example: circle(diameter=fasteners.clearance_diameter(3))
  clearance_diameter:
    params: {size: null, fit: {string: medium}}
    shape: >-
      _figure(size, 8 if fit == "fine" else 9 if fit == "medium" else 10 if fit == "coarse"
      else fail('`fit` must be "fine", "medium" or "coarse"'))

  _figure:
    params: {size: null, column: null}
    let:
      rows: "[row for row in table if row[0] == size]"
    shape: rows[0][column] * mm if rows else fail("`size` must be 2, 2.5, 3, 4, 5, 6, 8, 10, 12, 16 or 20")

  _hexagon:
    params: {flats: null, height: null}
    shape: ngon(6, flats / sqrt(3)).extrude(height)

  # What is left of a hexagon after a chamfer of 30 degrees at the top.
  _chamfer:
    params: {flats: null, height: null}
    let: {top: 0.475 * flats}
    shape: cone(top + height / tan(30), height, top)

  # As many as keep a circle within 0.01 mm.
  _segments:
    params: {radius: null}
    shape: 4 * max(4, ceil(45 / acos(max(0, 1 - 0.01 * mm / radius))))

  _shank:
    params: {size: null, length: null, threaded: null, play: 0}
    let: {diameter: size * mm + 2 * play}
    shape: >-
      thread(diameter, pitch(size), length).screw(size, -length) if threaded
      else cylinder(diameter=diameter, height=length).translate([0, 0, -length])

  # A cone of 90 degrees, from the head's rim at z = 0 down to the diameter `end`.
  _countersink:
    params: {size: null, end: null}
    let:
      rim: _figure(size, 14) / 2
      depth: rim - end / 2
    shape: cone(end / 2, depth, rim).translate([0, 0, -depth])

## A thread is a plain cylinder of the major diameter unless `threaded=true`, as a real one takes hundreds of facets a
## turn. Real threads have the basic profile, with no lead-in chamfer or run-out, and a crest on +x at z = 0. So a nut
## that is moved with `screw` stays in step with its bolt. A thread's flanks are helicoids, and its crest and root are
## cylinders, also in STEP. Its facets follow `segments`, not `tolerance`. The default keeps within about 0.01 mm.
##
## | Figures | Standard |
## |---|---|
## | Thread profile and coarse pitches | ISO 68-1, ISO 261 |
## | Hexagon heads and nuts | ISO 4017, ISO 4032. At M10 and M12 these are 1 mm narrower than DIN 933 and 934. |
## | Washers | ISO 7089 |
## | Socket heads | ISO 4762 |
## | Countersunk heads | ISO 10642:2019. A head is the theoretical sharp cone, so it is wider than a real one. |
## | Clearance holes | ISO 273:1979 |
##
## Sizes are nominal, and the depth of a socket is the least that its standard allows. The figures agree with public
## tables, chiefly those of the FreeCAD Fasteners workbench and, for holes, of engineeringhardware.com and
## bd_warehouse. They have not been checked against the standards' own texts. Tables differ on the countersunk heads
## of M2 and M2.5, on the depths of countersunk sockets, and on the medium and coarse holes for M12 and M16. The
## diameters of counterbores are those that FreeCAD's Part Design gives ISO 4762 screws.

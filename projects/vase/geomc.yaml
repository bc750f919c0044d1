# A turned vase with raised lettering round its belly, and a swept handle.
#
#   geomc build --set label=ROSES

tolerance: 0.15

params:
  label: {string: FLORA}
  wall: 2.5
  belly: 35      # the radius of the straight band that carries the letters
  band: [30, 55]
  top: 120
  relief: 1

templates:
  # The solid within the vase's outline, drawn in by `inset`.
  body:
    params: {inset: 0}
    let:
      r: belly - inset
      foot: "[22 - inset, inset]"
      rim: "[23 - inset, top]"
      lower: bezier([foot, [r - 4, 10], [r, 20], [r, band[0]]])
      upper: bezier([[r, band[1]], [r, 80], [6 - inset, 90], rim])
    shape: >-
      fill(polyline([rim, [0, top], [0, inset], foot]), lower, polyline([[r, band[0]], [r, band[1]]]), upper).revolve()

shapes:
  hollow: body(wall)

  # The letters are pushed out along -y, and end on a cylinder just outside the band.
  lettering: text(label, 11, align="center").translate([0, (band[0] + band[1] - 11) / 2])
  letters: lettering.extrude(2 * belly).rotate([90, 0, 0]) & cylinder(belly + relief, top)

  grip: interpolate([[belly - 5, 0, 45], [52, 0, 62], [55, 0, 90], [36, 0, 106], [13, 0, 102]])
  handle: sweep(circle(4), grip)

  vase:
    shape: body() + letters + handle - hollow
    material: {name: stoneware, color: "#5b84a8"}

targets:
  vase: [stl, step]

checks:
  one_piece: regions(vase) == 1
  label_fits: bounds(lettering)[1][0] < 0.8 * belly
  holds_a_quarter_litre: volume(hollow) > 250 * cm ** 3

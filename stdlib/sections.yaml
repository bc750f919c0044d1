## Profiles of structural members, centred on the origin. Extrude or sweep them.
format: 1

templates:
  ## The web runs along y. `web` and `flange` are thicknesses. The example is an IPE 100.
  ## Example: sections.i_beam(100, 55, 4.1, 5.7, fillet=7)
  i_beam:
    params: {height: null, width: null, web: null, flange: null, fillet: 0}
    let:
      clear: height - 2 * flange
      reach: (width - web) / 2
      bay: rectangle([width, clear], center=true).translate([(width + web) / 2, 0])
      sharp: rectangle([width, height], center=true) - bay - bay.mirror([1, 0, 0])
    shape: >-
      (sharp.fillet(fillet, concave()) if fillet else sharp)
      if min(web, flange) > 0 and 0 <= fillet < min(reach, clear / 2)
      else fail("`web` and `flange` must be positive, and with `fillet` must fit within `width` and `height`")

  ## A square extrusion with four slots. At 20 mm the defaults are 6.2, 1.8, 7.8, 1.5 and 4.2. Makers differ, so
  ## measure yours.
  ## Example: sections.t_slot().extrude(100)
  t_slot:
    params: {size: 20 * mm, slot: 0.31 * size, lip: 0.09 * size, core: 0.39 * size, web: 0.075 * size, bore: 0.21 * size}
    let:
      face: size / 2
      under: face - lip
      # The slot's sloping sides lie this far, along an axis, from the diagonals.
      inset: web / sqrt(2)
      wide: min(0.275 * size, under - 2 * inset)
      half: >-
        [[face, slot / 2], [under, slot / 2], [under, wide], [wide + inset, wide], [core / 2, core / 2 - inset]]
      channel: polygon(concat(half, [[half[-i][0], -half[-i][1]] for i in range(1, 6)]))
      channels: "[channel.rotate(90 * i) for i in range(4)]"
    shape: >-
      rectangle(size, center=true) - channels - ([circle(diameter=bore)] if bore else [])
      if min(lip, web, slot) > 0 and slot / 2 < wide and inset < core / 2 < wide + inset and bore < core
      else fail("`slot`, `lip`, `core`, `web` and `bore` do not fit within `size`")

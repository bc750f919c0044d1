# A goblet: one ellipsoid hollowed by another, on a stem and a foot.
tolerance: 0.02

params:
  stem_height: 22
  bowl_height: 18
  bowl_center: stem_height + bowl_height - 2

templates:
  ellipsoid:
    params: {radius: null, height: null, z: 0}
    shape: sphere(1).scale([radius, radius, height]).translate([0, 0, z])

shapes:
  bowl: ellipsoid(15, bowl_height, z=bowl_center) - ellipsoid(14, bowl_height + 4, z=bowl_center + 8)
  stem: cylinder(radius=2, height=stem_height)
  foot: cylinder(radius=12, height=2)
  goblet: (bowl + stem + foot).material("glass")

targets:
  goblet: [stl, obj]

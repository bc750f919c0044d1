# 1,000 boxes that share faces, with 100 spheres across them: as a group, and as their union.
params:
  spots: "[[2.3 + 7.9 * i, 1.7 + 9.8 * j, 1.5 + 0.5 * ((3 * i + 7 * j) % 10)] for i in range(10) for j in range(10)]"
  parts: >-
    [[box(4).translate([4 * i, 4 * j, 4 * k]) for i in range(20) for j in range(25) for k in range(2)],
     [sphere(radius=3, segments=segments).translate(spot) for spot in spots]]
  segments: 24
shapes:
  grouped: group(parts)
  united: union(parts)
targets: {grouped: [stl], united: [stl]}

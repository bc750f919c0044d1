# Overlapping spheres, whose edges meet exactly. `odd` scales one of them.
params: {size: 9, odd: 1}
shapes:
  part: sphere(radius=3, segments=24)
  main: >-
    union([(part.scale(odd) if [i, j, k] == [1, 2, 3] else part).translate([5 * i, 5 * j, 5 * k])
      for i in range(size) for j in range(size) for k in range(size)])
targets: {main: [stl], part: [obj]}

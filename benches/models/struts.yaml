# Equal rods that meet six at a joint. `odd` scales one of them.
params: {size: 9, odd: 1}
shapes:
  part: cylinder(radius=1, height=8, segments=16)
  main: >-
    union([(part.scale([odd, odd, 1]) if [i, j, k] == [1, 2, 3] and turn == [0, 0, 0] else part)
        .rotate(turn).translate([8 * i, 8 * j, 8 * k])
      for i in range(size) for j in range(size) for k in range(size)
      for turn in [[0, 0, 0], [0, 90, 0], [-90, 0, 0]]])
targets: {main: [stl], part: [obj]}

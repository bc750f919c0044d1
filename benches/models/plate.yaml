# One face with many flush holes. `odd` scales one of them.
params: {size: 50, odd: 1}
shapes:
  part: cylinder(radius=1.5, height=3, segments=32)
  main: >-
    box([4 * size, 4 * size, 3]) - [
      (part.scale([odd, odd, 1]) if i == 3 and j == 4 else part).translate([4 * i + 2, 4 * j + 2])
      for i in range(size) for j in range(size)]
targets:
  main: [stl]
  part: [obj]
  bare: {shape: main, outputs: []}
  machined: {shape: main, outputs: [step]}

# An icosahedron as what 20 half-spaces have in common. Five planes meet at each of its 12 vertices.
params:
  inradius: 10
  golden: (1 + sqrt(5)) / 2
  signs: [-1, 1]
  # The faces look towards the corners of a dodecahedron: those of a cube and of three rectangles.
  cube: >-
    [[x, y, z] for x in signs for y in signs for z in signs]
  rectangles: >-
    [corner for a in [-1 / golden, 1 / golden] for b in [-golden, golden]
    for corner in [[0, a, b], [a, b, 0], [b, 0, a]]]

shapes:
  icosahedron: intersection([halfspace(normal, inradius) for normal in concat(cube, rectangles)])

targets:
  icosahedron: [stl, obj]

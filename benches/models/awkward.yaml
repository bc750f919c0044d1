# Kinds of input that cost a naive kernel quadratic or cubic time. The work grows with `size`.
params: {size: 1}
templates:
  # A profile that is added to and cut by turns.
  chain:
    params: {links: null}
    let:
      link: circle(1, segments=24).translate([1.2 * links, 0.3 * (links % 2)])
      rest: chain(links - 1)
    shape: "link if links == 0 else (rest + link if links % 3 > 0 else rest - link)"
  # Two cones on a zigzag rim, so that both apexes are saddles.
  ruffle:
    params: {n: null}
    let:
      rim: "[[10 * cos(360 * i / n), 10 * sin(360 * i / n), 2 - 4 * (i % 2)] for i in range(n)]"
      top: "[[i, (i + 1) % n, n] for i in range(n)]"
      bottom: "[[(i + 1) % n, i, n + 1] for i in range(n)]"
    shape: polyhedron(concat(rim, [[0, 0, 1], [0, 0, -1]]), concat(top, bottom))
shapes:
  # Saved as STL, it has flat faces whose triangles differ by float32 rounding.
  tilted: >-
    (box([40 * size, 40, 3]) - [
      cylinder(1.2, 3, segments=24).translate([4 * i + 2, 4 * j + 2])
      for i in range(10 * size) for j in range(10)]).rotate([15, 25, 30]).translate([90, 70, 0])
  mesh: load("out/tilted.stl") - cylinder(8, 300, center=true, segments=64).translate([100, 100])
  teeth: >-
    union([polygon([[0, 0], [20, -6 / size], [21, 0], [20, 6 / size]]).rotate(3.6 * i / size)
      for i in range(100 * size)]).extrude(3)
  saddles: ruffle(100 * size) & box(40).translate([0, -20, -20])
  twist: circle(2, segments=24).translate([1, 0]).extrude(20 * size, twist=720 * size)
  hulls: >-
    union([hull([sphere(2, segments=12).translate([3 * k, 5 * sin(40 * k), 0]) for k in [i, i + 1]])
      for i in range(40 * size)])
  links: chain(40 * size).extrude(2)
  rounded: >-
    minkowski(box([10 * size + 4, 14, 4]) - [box(6).translate([10 * i + 4, 4, -1]) for i in range(size)],
      sphere(1, segments=16))
  bosses: >-
    (box([20 * size, 200, 4]) + [cylinder(2, 8).translate([10 * i + 5, 10 * j + 5])
      for i in range(2 * size) for j in range(20)]).fillet(0.5)
targets:
  bosses: [stl]
  tilted: [stl]
  mesh: [stl]
  teeth: [stl]
  saddles: [stl]
  twist: [stl]
  hulls: [stl]
  links: [stl]
  rounded: [stl]

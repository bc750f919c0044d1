## Everyday solids, and a profile.
format: 1

params:
  golden: (1 + sqrt(5)) / 2

templates:
  ## A profile. `size` has 2 numbers.
  ## Example: shapes.rounded_rectangle([20, 10], 3)
  rounded_rectangle:
    params: {size: null, radius: null, center: false}
    let:
      sharp: rectangle([size[0], size[1]])
      whole: >-
        fail("`radius` must be at most half of each side") if 2 * radius > min(size[0], size[1])
        else sharp.fillet(radius) if radius else sharp
    shape: whole.translate([size[0], size[1]] / -2) if center else whole

  ## A box with every edge rounded. `size` has 3 numbers.
  ## Example: shapes.rounded_box([20, 10, 8], 1)
  rounded_box:
    params: {size: null, radius: null, center: false}
    let:
      core: size - [2, 2, 2] * radius
      balls: >-
        [sphere(radius).translate([radius + x, radius + y, radius + z])
        for x in [0, core[0]] for y in [0, core[1]] for z in [0, core[2]]]
      whole: >-
        fail("`radius` must be at most half of each side") if min(core) < 0
        else hull(balls) if radius else box(size)
    shape: whole.translate(size / -2) if center else whole

  ## `diameter` is the outer one.
  ## Example: shapes.tube(10, 1, 30)
  tube:
    params: {diameter: null, wall: null, height: null, center: false}
    shape: >-
      cylinder(diameter / 2, height, center) - cylinder(diameter / 2 - wall, height, center)
      if 0 < wall < diameter / 2 else fail("`wall` must be positive, and less than half of `diameter`")

  ## Half of `box(size)`: full height at x = 0, and sloping down along x
  ## Example: shapes.wedge([20, 10, 5])
  wedge:
    params: {size: null}
    shape: box(size) & halfspace([size[2], 0, size[0]]).translate([size[0], 0])

  ## Four faces, with the vertices at `radius` from the origin
  ## Example: shapes.tetrahedron(10)
  tetrahedron:
    params: {radius: null}
    shape: _inscribed([[x, y, x * y] for x in [-1, 1] for y in [-1, 1]], radius)

  ## Six faces, likewise
  ## Example: shapes.cube(10)
  cube:
    params: {radius: null}
    shape: _inscribed(_cube_corners(), radius)

  ## Eight faces, likewise
  ## Example: shapes.octahedron(10)
  octahedron:
    params: {radius: null}
    shape: _inscribed(_rectangles(0, 1), radius)

  ## Twelve faces, likewise
  ## Example: shapes.dodecahedron(10)
  dodecahedron:
    params: {radius: null}
    shape: _inscribed(concat(_cube_corners(), _rectangles(1 / golden, golden)), radius)

  ## Twenty faces, likewise
  ## Example: shapes.icosahedron(10)
  icosahedron:
    params: {radius: null}
    shape: _inscribed(_rectangles(1, golden), radius)

  # The hull of `corners`, moved out to `radius`.
  _inscribed:
    params: {corners: null, radius: null}
    shape: >-
      hull([point(corner * radius / norm(corner)) for corner in corners]) if radius > 0
      else fail("`radius` must be positive")

  # The corners of three rectangles, one in each coordinate plane.
  _rectangles:
    params: {a: null, b: null}
    shape: "[corner for u in [-a, a] for v in [-b, b] for corner in [[0, u, v], [u, v, 0], [v, 0, u]]]"

  _cube_corners:
    shape: "[[x, y, z] for x in [-1, 1] for y in [-1, 1] for z in [-1, 1]]"

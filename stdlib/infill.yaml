## Light fillings of `box(size)`. Intersect one with the inside of a part.
format: 1

templates:
  ## Vertical hexagonal cells, `cell` from middle to middle
  ## Example: infill.honeycomb([30, 20, 5], 6, 1)
  honeycomb:
    params: {size: null, cell: null, wall: null}
    let:
      rise: cell * cos(30)
      hole: ngon(6, (cell - wall) / sqrt(3)).rotate(30)
      holes: >-
        [hole.translate([(i + j % 2 / 2) * cell, j * rise])
        for j in range(ceil(size[1] / rise) + 1) for i in range(ceil(size[0] / cell) + 1)]
    shape: >-
      (rectangle([size[0], size[1]]) - holes).extrude(size[2]) if 0 < wall < cell
      else fail("`wall` must be positive, and less than `cell`")

  ## A wall around the usual trigonometric approximation of Schoen's gyroid, which repeats every `cell`. Its thickness
  ## is only about `wall`.
  ## Example: infill.gyroid([4, 4, 4], 4, 0.5)
  gyroid:
    params: {size: null, cell: null, wall: null}
    let:
      k: 360 / cell
      # On the surface, the formula changes by about 1.53 a radian.
      level: 1.53 * pi * wall / cell
    shape: >-
      implicit("abs(sin(k * x) * cos(k * y) + sin(k * y) * cos(k * z) + sin(k * z) * cos(k * x)) - level",
      [[0, 0, 0], size]) if 0 < wall <= cell / 4
      else fail("`wall` must be positive, and at most a quarter of `cell`")

# Light fillings of `box(size)`. Intersect one with the inside of a part.
format: 1

templates:
  # `cell` is the distance between the middles of neighbouring cells.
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

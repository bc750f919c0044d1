## Copies of a shape. Each template gives their union.
format: 1

templates:
  ## `step` is a vector.
  ## Example: patterns.linear(box(2), 5, [2, 0, 0])
  linear:
    params: {shape: null, count: null, step: null, center: false}
    let:
      first: (1 - count) / 2 if center else 0
    shape: union([shape.translate(step * (first + i)) for i in range(count)])

  ## `counts` and `steps` have an item for each of two or three axes.
  ## Example: patterns.grid(box(2), [4, 3], [2, 2])
  grid:
    params: {shape: null, counts: null, steps: null, center: false}
    let:
      row: linear(shape, counts[0], [steps[0], 0, 0], center)
      layer: linear(row, counts[1], [0, steps[1], 0], center)
    shape: >-
      fail("`counts` and `steps` must both have 2 items, or both 3")
      if len(counts) != len(steps) or len(counts) not in [2, 3]
      else layer if len(counts) == 2 else linear(layer, counts[2], [0, 0, steps[2]], center)

  ## Moves the shape to x = `radius`, and turns copies around z. Short of a whole turn, there is one at each end.
  ## Example: patterns.polar(box(4, center=true), 12, radius=6)
  polar:
    params: {shape: null, count: null, radius: 0, angle: 360}
    let:
      gaps: count if abs(angle) == 360 else max(1, count - 1)
    shape: union([shape.translate([radius, 0]).rotate(angle * i / gaps) for i in range(count)])

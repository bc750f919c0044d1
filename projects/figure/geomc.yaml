# A bear of 11 spheres. However finely they are faceted, it has 11 faces.
tolerance: 0.05

templates:
  ball:
    params: {radius: null, at: null}
    shape: sphere(radius).translate(at)
  pair:
    params: {part: null}
    shape: part + part.mirror([1, 0, 0])

shapes:
  body: ball(14, [0, 0, 14])
  head: ball(10, [0, 0, 34])
  snout: ball(4, [0, -9, 32])
  nose: ball(1.5, [0, -12.8, 33])
  tail: ball(3, [0, 13, 8])
  ears: pair(ball(3.5, [7.5, 0, 42]))
  arms: pair(ball(4.5, [12, -6, 20]))
  legs: pair(ball(6, [9, -10, 6]))
  figure: union(body, head, snout, nose, tail, ears, arms, legs)

targets:
  figure: [stl, obj]

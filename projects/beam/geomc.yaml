# A reinforced concrete beam on two bearing plates, cracked at midspan. The bars are wires and the crack is
# a sheet, both inside the concrete, so that a finite-element mesh conforms to them.
units: cm

params:
  length: 300
  width: 30
  height: 50
  cover: 5
  crack_depth: 20
  stirrup_count: 10
  plate: [20, width, 2]

shapes:
  concrete: box([length, width, height]).material("concrete")
  bearings: union([box(plate).translate([x, 0, -plate[2]]) for x in [0, length - plate[0]]]).material("steel")
  bars: >-
    group([polyline([[cover, y, z], [length - cover, y, z]])
    for y in [cover, width - cover] for z in [cover, height - cover]]).tag("bars")
  stirrup: >-
    polyline([[0, cover, cover], [0, width - cover, cover], [0, width - cover, height - cover],
    [0, cover, height - cover]], closed=true)
  stirrups: >-
    group([stirrup.translate([(i + 0.5) * length / stirrup_count, 0]) for i in range(stirrup_count)]).tag("stirrups")
  crack: rectangle([crack_depth, width]).rotate([0, -90, 0]).translate([length / 2, 0]).tag("crack")
  loaded_area: rectangle([20, width]).translate([length / 2 - 10, 0, height]).tag("load")
  beam: group(concrete, bearings, bars, stirrups, crack, loaded_area)
  solids: regularize(beam)   # 3MF holds neither sheets nor wires

targets:
  beam:
    outputs: [gmsh, glb, obj]
    max_edge: 10
  solids: [3mf]

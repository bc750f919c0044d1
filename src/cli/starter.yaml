# yaml-language-server: $schema=geomc.schema.json
#
#   geomc build                 writes the files in out/
#   geomc view                  shows the model, and follows each save
#   geomc build --set width=90  builds another size

params:
  width: 60
  depth: 30
  thickness: 4
  bore: 5.5

shapes:
  plate: rectangle([width, depth], center=true).offset(-4).offset(4).extrude(thickness)
  hole: cylinder(diameter=bore, height=thickness)
  part: plate - [hole.translate([x, 0]) for x in [10 - width / 2, width / 2 - 10]]

targets:
  part: [stl, step, png]

checks:
  one_piece: regions(part) == 1

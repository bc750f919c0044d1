# A chair of six blocks. They meet flush, with no overlap, and fuse into one solid of 20 faces.
units: cm

params:
  width: 44
  depth: 42
  seat_height: 45
  back_height: 40
  timber: 4
  leg_length: seat_height - timber

shapes:
  seat: box([width, depth, timber]).translate([0, 0, leg_length])
  back: box([width, timber, back_height]).translate([0, depth - timber, seat_height])
  leg: box([timber, timber, leg_length])
  legs: union([leg.translate([x, y]) for x in [0, width - timber] for y in [0, depth - timber]])
  chair: (seat + back + legs).material("oak")

targets:
  chair: [stl, obj]

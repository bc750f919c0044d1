#!/bin/sh
# Remakes the pictures of the examples in docs/pictures. GEOMC names a binary to use in place of a release build.
set -eu
cd "$(dirname "$0")/.."
out=$(mktemp -d)
trap 'rm -r "$out"' EXIT

# Takes a project, a target and its format.
draw() {
    ${GEOMC:-cargo run --quiet --release --} build -C "projects/$1" "$2" --out-dir "$out" --no-cache
    cp "$out/$2.$3" "docs/pictures/$1.$3"
}

for project in motor-bracket gears vase enclosure ground boat; do
    draw "$project" picture png
done
draw enclosure drawing svg
draw boat lines svg

//! Builds the result from the cells that are kept, without the edges and vertices that only the
//! arrangement needed.

mod mesh_edges;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use self::mesh_edges::SurfaceKey;
use super::classify::{Classifier, Neighbourhood};
use super::wires::{OperandWires, SplitWires, WirePiece};
use crate::brep::{Brep, Complex, IsolatedVertex, LabelledFacet, Segment, Tags, WireAttributes};
use crate::geometry::{Curve, SurfaceSet};
use crate::kernel::Operator;
use crate::kernel::polygons::{Imprint, PolygonComplex, cancel_opposite_edges};
use crate::kernel::scene::union_of_tags;
use crate::math::{Interner, Jagged, Plane, ascending};

pub fn rebuild(
    arranged: &Brep,
    classifier: &Classifier,
    surfaces: &SurfaceSet,
    wires: OperandWires,
    resolution: f64,
) -> Complex {
    let split_wires = wires.split_against(arranged, resolution);
    let mut builder = ResultBuilder {
        arranged: arranged.complex(),
        classifier,
        surfaces,
        split_wires: &split_wires,
        result: Complex {
            wire_attributes: wires.attributes.clone(),
            ..Complex::default()
        },
        polygons: PolygonComplex {
            resolution,
            ..PolygonComplex::default()
        },
        merged: Vec::new(),
        boundaries: Vec::new(),
        inner_edges: Vec::new(),
        split_points: FxHashMap::default(),
        intersection_curves: Interner::default(),
        contact_attributes: Interner::default(),
    };

    // The order matters: a mesh edge defers to a wire along it, and a point to the kept edges that
    // end at it.
    builder.merge_facets();
    builder.add_wires();
    builder.add_mesh_edges(&wires.border_lookup(resolution));
    builder.add_points();
    builder.finish()
}

/// Collects the kept cells as polygons, which are then simplified and triangulated afresh.
struct ResultBuilder<'a> {
    arranged: &'a Complex,
    classifier: &'a Classifier<'a>,
    surfaces: &'a SurfaceSet,
    split_wires: &'a SplitWires<'a>,
    result: Complex,
    polygons: PolygonComplex,
    /// For each facet of the arrangement that is kept: its facet in the result, and whether it is
    /// flipped.
    merged: Vec<Option<(u32, bool)>>,
    /// The directed boundary edges, each with its facet in the result.
    boundaries: Vec<(u32, [u32; 2])>,
    /// The candidates for each result facet's imprint. A point is given as both ends.
    inner_edges: Vec<(u32, [u32; 2])>,
    /// The points of wires that may split each edge of the arrangement.
    split_points: FxHashMap<[u32; 2], SmallVec<[u32; 2]>>,
    /// The attributes of intersection curves, keyed by their two surfaces.
    intersection_curves: Interner<[SurfaceKey; 2]>,
    contact_attributes: Interner<(u32, Tags)>,
}

impl ResultBuilder<'_> {
    /// Maps the kept facets to the result's, merging those that no longer differ.
    fn merge_facets(&mut self) {
        let (regions, label_of) = self.classifier.regions();
        self.result.regions = regions;
        let (mut face_attributes, mut facets) = (Interner::default(), Interner::default());
        for (facet, &kept) in self
            .arranged
            .facets
            .iter()
            .zip(&self.classifier.kept_facets)
        {
            self.merged.push(kept.then(|| {
                // Put the greater label behind, so that equal facets have equal keys and the void
                // is always in front.
                let [behind, in_front] = facet.labels.map(|label| label_of[label.index()]);
                let flipped = behind < in_front;
                let (plane, labels) = if flipped {
                    (facet.plane.flipped(), [in_front, behind])
                } else {
                    (facet.plane, [behind, in_front])
                };
                let attributes = self.classifier.face_attributes(facet, labels);
                let attributes = face_attributes.intern(
                    attributes,
                    &mut self.result.face_attributes,
                    |attributes| attributes.face_attributes(self.surfaces),
                );
                // Facets with the same plane, attributes and labels become one.
                let key = (Plane::bits(&plane), attributes, labels);
                (
                    facets.intern(key, &mut self.polygons.facets, |_| LabelledFacet {
                        plane,
                        attributes,
                        labels,
                    }),
                    flipped,
                )
            }));
        }
    }

    /// The neighbourhood of a wire piece or a point, and the arrangement's triangles that it is on.
    fn neighbourhood_of(&self, ends: [u32; 2]) -> (Neighbourhood, SmallVec<[u32; 4]>) {
        let triangles = self.split_wires.triangles_under(ends);
        let facets = triangles
            .iter()
            .map(|&triangle| self.arranged.triangle_facets[triangle as usize]);
        let around = if triangles.is_empty() {
            self.classifier
                .in_region(self.split_wires.region_around(ends))
        } else {
            self.classifier.on_facets(facets)
        };
        (around, triangles)
    }

    /// Imprints a wire piece or a point in the kept facets of the `triangles` that it lies on.
    fn imprint_on(&mut self, ends: [u32; 2], triangles: &[u32]) {
        for &triangle in triangles {
            let Some((facet, _)) =
                self.merged[self.arranged.triangle_facets[triangle as usize] as usize]
            else {
                continue;
            };
            self.inner_edges.push((facet, ends));
            // Its ends may lie on the triangle's edges, which must then be split there.
            let [a, b, c] = self.arranged.triangles[triangle as usize];
            for (from, to) in [(a, b), (b, c), (c, a)] {
                self.split_points
                    .entry(ascending([from, to]))
                    .or_default()
                    .extend(ends);
            }
        }
    }

    /// Adds one segment for each set of coincident wire pieces of which any is kept.
    fn add_wires(&mut self) {
        let split_wires = self.split_wires;
        let mut blends = Interner::default();
        let mut owners: Vec<(u32, SmallVec<[u32; 2]>)> = Vec::new();
        for pieces in split_wires.pieces.chunk_by(|a, b| a.ends == b.ends) {
            // Classify the pieces against the faces and regions here, and against each other.
            let ends = pieces[0].ends;
            let (mut around, triangles) = self.neighbourhood_of(ends);
            pieces.iter().for_each(|piece| around.add(piece.operand, 1));
            let kept = pieces.iter().filter(|piece| {
                self.classifier
                    .keeps_wire_or_point(piece.operand, 1, &around)
            });
            let indices: SmallVec<[u32; 2]> = kept.map(|piece| piece.attributes).collect();
            let sources = indices
                .iter()
                .map(|&attributes| &self.result.wire_attributes[attributes as usize]);
            let Some(first) = indices.first().copied() else {
                continue;
            };
            // The segment has the first piece's curve and all their tags. Straight segments with
            // equal tags share attributes, so that collinear ones can join.
            let curve = self.result.wire_attributes[first as usize].curve.clone();
            let key = (
                (curve != Curve::Line).then_some(first),
                union_of_tags(sources.map(|attributes| &attributes.tags)),
            );
            let attributes = blends.intern(key, &mut self.result.wire_attributes, |key| {
                WireAttributes {
                    curve,
                    tags: key.1.clone(),
                }
            });
            self.polygons.segments.push(Segment {
                ends,
                attributes,
                kept: true,
            });
            self.imprint_on(ends, &triangles);
            owners
                .extend(ends.map(|end| (end, pieces.iter().map(|piece| piece.operand).collect())));
        }

        // Imprint the ends too, since a wire may touch a face with its end alone.
        owners.sort();
        for at_point in owners.chunk_by(|a, b| a.0 == b.0) {
            let point = at_point[0].0;
            self.imprint_on([point; 2], &split_wires.triangles_under([point; 2]));
            // A group keeps the vertex where one operand's wire continues as another's.
            if self.is_group() && matches!(at_point, [first, second] if first.1 != second.1) {
                self.polygons.isolated_vertices.push(IsolatedVertex {
                    point,
                    tags: Vec::new(),
                });
            }
        }
    }

    fn is_group(&self) -> bool {
        matches!(
            self.classifier.operator,
            Operator::Group | Operator::Enclose
        )
    }

    /// Adds the operands' isolated vertices that are kept, and the point contacts.
    fn add_points(&mut self) {
        let split_wires = self.split_wires;

        // Index by point the ends of the kept edges, the wire pieces and the isolated vertices.
        let kept_ends: FxHashSet<u32> = self
            .polygons
            .segments
            .iter()
            .filter(|it| it.kept)
            .flat_map(|it| it.ends)
            .collect();
        let mut wires_at: FxHashMap<u32, SmallVec<[&WirePiece; 2]>> = FxHashMap::default();
        for piece in &split_wires.pieces {
            piece
                .ends
                .iter()
                .for_each(|&end| wires_at.entry(end).or_default().push(piece));
        }
        let mut vertices: Vec<_> = split_wires.isolated_vertices.iter().collect();
        vertices.sort_by_key(|vertex| vertex.0);

        // A contact can be at any point; otherwise only isolated vertices are candidates.
        let mut candidates: Vec<u32> = vertices.iter().map(|vertex| vertex.0).collect();
        let mut facets_at = Jagged::default();
        if self.classifier.operator == Operator::Contact {
            candidates = (0..split_wires.points.len() as u32).collect();
            facets_at = self.facets_at_points();
        }
        candidates.dedup();
        for point in candidates {
            // Find the faces and regions here, by adjacency if it is known and else by position.
            let (mut around, triangles) = match point as usize {
                known if known < facets_at.len() && !facets_at[known].is_empty() => (
                    self.classifier.on_facets(facets_at[known].iter().copied()),
                    SmallVec::new(),
                ),
                _ => self.neighbourhood_of([point; 2]),
            };
            // Add the operands that have an isolated vertex or a wire here.
            let own = &vertices[vertices.partition_point(|vertex| vertex.0 < point)
                ..vertices.partition_point(|vertex| vertex.0 <= point)];
            own.iter().for_each(|vertex| around.add(vertex.1, 0));
            let pieces = wires_at.get(&point).map_or(&[][..], |pieces| pieces);
            pieces.iter().for_each(|piece| around.add(piece.operand, 1));
            around.on_kept_edge = kept_ends.contains(&point);
            // A kept vertex has its own tags, and a contact those of all that touches there.
            let kept: Vec<_> = own
                .iter()
                .filter(|vertex| self.classifier.keeps_wire_or_point(vertex.1, 0, &around))
                .collect();
            let tags = if !kept.is_empty() {
                union_of_tags(kept.iter().map(|vertex| &vertex.2))
            } else if self.classifier.keeps_contact(&around) {
                let incident = if (point as usize) < facets_at.len() {
                    &facets_at[point as usize]
                } else {
                    &[]
                };
                let under = triangles
                    .iter()
                    .map(|&triangle| self.arranged.triangle_facets[triangle as usize]);
                let of_faces = self
                    .classifier
                    .tags_of(incident.iter().copied().chain(under));
                let of_wires = pieces
                    .iter()
                    .map(|piece| &self.result.wire_attributes[piece.attributes as usize].tags);
                union_of_tags(of_wires.chain([&of_faces]))
            } else {
                continue;
            };
            self.polygons
                .isolated_vertices
                .push(IsolatedVertex { point, tags });
            self.imprint_on([point; 2], &triangles);
        }
    }

    /// For each point of the arrangement, the facet of every incident triangle.
    fn facets_at_points(&self) -> Jagged<u32> {
        let uses = self
            .arranged
            .triangles
            .iter()
            .zip(&self.arranged.triangle_facets)
            .flat_map(|(corners, &facet)| corners.map(|point| (point, facet)));
        Jagged::collect(self.arranged.points.len(), uses)
    }

    /// Splits an edge of the arrangement at the points that wires put on it.
    fn split_edge(&self, [from, to]: [u32; 2]) -> SmallVec<[[u32; 2]; 2]> {
        // Split in ascending direction, so that all uses of the edge get the same pieces.
        let ends = ascending([from, to]);
        let Some(split_points) = self.split_points.get(&ends) else {
            return smallvec::smallvec![[from, to]];
        };
        let split_points = self.split_wires.split(ends, split_points.iter().copied());
        split_points
            .windows(2)
            .map(|pair| {
                if from < to {
                    [pair[0], pair[1]]
                } else {
                    [pair[1], pair[0]]
                }
            })
            .collect()
    }

    /// Turns the collected edges into polygons, simplifies them and triangulates them.
    fn finish(mut self) -> Complex {
        let count = self.polygons.facets.len();
        let split_by_facet = |edges: &[(u32, [u32; 2])]| {
            let pieces = edges.iter().flat_map(|&(facet, edge)| {
                self.split_edge(edge)
                    .into_iter()
                    .map(move |piece| (facet, piece))
            });
            Jagged::collect(count, pieces)
        };

        // Group the boundary edges by facet, split at the wires' points.
        let mut boundaries = Jagged::default();
        for boundary in split_by_facet(&self.boundaries).iter() {
            let mut boundary = boundary.to_vec();
            // Two edges that wires have split at the same points may cancel.
            if !self.split_points.is_empty() {
                cancel_opposite_edges(&mut boundary);
            }
            boundaries.push(boundary);
        }

        // A point that several facets share must be a vertex of each of them.
        let mut inner_edges = self.inner_edges.clone();
        for (point, facets) in (0..).zip(self.facets_at_points().iter()) {
            let merged = facets
                .iter()
                .filter_map(|&facet| Some(self.merged[facet as usize]?.0));
            if merged.clone().min() != merged.clone().max() {
                inner_edges.extend(merged.map(|facet| (facet, [point; 2])));
            }
        }

        // Split the imprints and the segments at the same points as the boundaries.
        let inner_edges = split_by_facet(&inner_edges);
        let segments = self.polygons.segments.iter().flat_map(|segment| {
            self.split_edge(segment.ends)
                .into_iter()
                .map(|ends| Segment { ends, ..*segment })
        });
        self.polygons.segments = segments.collect();

        // Imprint what the boundaries lack, remove redundant vertices, and triangulate.
        let imprints = (0..)
            .zip(boundaries.iter().zip(inner_edges.iter()))
            .map(|(facet, (boundary, inner))| (facet, imprint_of(boundary, inner)));
        self.polygons.imprints = imprints
            .filter(|(_, imprint)| !imprint.is_empty())
            .collect();
        self.polygons.edges = boundaries;
        self.polygons.points = self.split_wires.points.clone();
        self.polygons.dissolve_collinear_vertices();
        self.polygons.triangulate_into(&mut self.result);
        self.result
    }
}

/// The `inner` edges and points that are not on the boundary already.
fn imprint_of(boundary: &[[u32; 2]], inner: &[[u32; 2]]) -> Imprint {
    // Keep the proper edges that the boundary lacks in either direction.
    let mut known: SmallVec<[[u32; 2]; 16]> = boundary.iter().copied().map(ascending).collect();
    known.sort_unstable();
    let mut edges: Vec<[u32; 2]> = inner
        .iter()
        .map(|&ends| ascending(ends))
        .filter(|edge| edge[0] != edge[1] && known.binary_search(edge).is_err())
        .collect();
    edges.sort_unstable();
    edges.dedup();

    // Keep the points at which no edge ends.
    let mut ends: SmallVec<[u32; 32]> = boundary.iter().chain(&edges).flatten().copied().collect();
    ends.sort_unstable();
    let mut points: Vec<u32> = inner
        .iter()
        .map(|edge| edge[0])
        .filter(|point| ends.binary_search(point).is_err())
        .collect();
    points.sort_unstable();
    points.dedup();
    Imprint { points, edges }
}

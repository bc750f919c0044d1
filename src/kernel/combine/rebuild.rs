//! Makes a shape of what the rules keep, without the edges and points that only the cutting needed.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::edges::{EdgeTable, EdgeUse};
use super::rules::{Rules, Surroundings};
use super::wires::{Stitch, Threading, Wires};
use crate::brep::{Brep, Complex, IsolatedVertex, LabelledFacet, Segment, Tags, WireAttributes};
use crate::geometry::{Curve, Surface, SurfaceSet};
use crate::kernel::Operator;
use crate::kernel::layout::{Imprint, Layout, cancel_opposite_edges};
use crate::kernel::scene::{Style, all_tags};
use crate::math::{Interner, Jagged, Plane, Vec3, ascending};

pub fn rebuild(
    cut: &Brep,
    rules: &Rules,
    surfaces: &SurfaceSet,
    wires: Wires,
    resolution: f64,
) -> Complex {
    let threading = wires.thread(cut, resolution);
    let mut builder = Builder {
        cut: cut.complex(),
        rules,
        surfaces,
        threading: &threading,
        result: Complex {
            wire_attributes: wires.styles.clone(),
            ..Complex::default()
        },
        layout: Layout {
            resolution,
            ..Layout::default()
        },
        merged: Vec::new(),
        outlines: Vec::new(),
        inner_edges: Vec::new(),
        stops: FxHashMap::default(),
        cut_curves: Interner::default(),
        contact_styles: Interner::default(),
    };
    builder.merge_facets();
    builder.add_wires();
    builder.add_mesh_edges(&wires.tracer(resolution));
    builder.add_points();
    builder.finish()
}

struct Builder<'a> {
    cut: &'a Complex,
    rules: &'a Rules<'a>,
    surfaces: &'a SurfaceSet,
    threading: &'a Threading<'a>,
    result: Complex,
    layout: Layout,
    /// The layout's facet for each of the arrangement's that is kept, and whether it is turned over.
    merged: Vec<Option<(u32, bool)>>,
    outlines: Vec<(u32, [u32; 2])>,
    /// What may lie within each facet of the layout. A point is given twice.
    inner_edges: Vec<(u32, [u32; 2])>,
    /// The points of wires that lie near each edge of the arrangement.
    stops: FxHashMap<[u32; 2], SmallVec<[u32; 2]>>,
    cut_curves: Interner<[(u32, [u64; 4]); 2]>,
    contact_styles: Interner<(u32, Tags)>,
}

impl Builder<'_> {
    fn merge_facets(&mut self) {
        let (fills, fill_of) = self.rules.fills();
        self.result.fills = fills;
        let (mut styles, mut facets) = (Interner::default(), Interner::default());
        for (facet, &kept) in self.cut.facets.iter().zip(&self.rules.kept_facets) {
            self.merged.push(kept.then(|| {
                let [behind, in_front] = facet.fills.map(|fill| fill_of[fill as usize]);
                let turned = behind < in_front;
                let (plane, fills) = if turned {
                    (facet.plane.flipped(), [in_front, behind])
                } else {
                    (facet.plane, [behind, in_front])
                };
                let style = self.rules.style(facet, fills);
                let style = styles.number(style, &mut self.result.face_attributes, |style| {
                    style.face_style(self.surfaces)
                });
                let key = (Plane::bits(&plane), style, fills);
                (
                    facets.number(key, &mut self.layout.facets, |_| LabelledFacet {
                        plane,
                        style,
                        fills,
                    }),
                    turned,
                )
            }));
        }
    }

    /// What lies round a stitch or a point, and the facets of the layout that it is on.
    fn probe(&self, ends: [u32; 2]) -> (Surroundings, SmallVec<[u32; 4]>) {
        let triangles = self.threading.triangles_under(ends);
        let facets = triangles
            .iter()
            .map(|&triangle| self.cut.triangle_facets[triangle as usize]);
        let around = if triangles.is_empty() {
            self.rules.in_fill(self.threading.fill_round(ends))
        } else {
            self.rules.on_facets(facets)
        };
        (around, triangles)
    }

    fn lay_on(&mut self, ends: [u32; 2], triangles: &[u32]) {
        for &triangle in triangles {
            let Some((facet, _)) =
                self.merged[self.cut.triangle_facets[triangle as usize] as usize]
            else {
                continue;
            };
            self.inner_edges.push((facet, ends));
            let [a, b, c] = self.cut.triangles[triangle as usize];
            for (from, to) in [(a, b), (b, c), (c, a)] {
                self.stops
                    .entry(ascending([from, to]))
                    .or_default()
                    .extend(ends);
            }
        }
    }

    fn add_wires(&mut self) {
        let threading = self.threading;
        let mut blends = Interner::default();
        let mut owners: Vec<(u32, SmallVec<[u32; 2]>)> = Vec::new();
        for stitches in threading.stitches.chunk_by(|a, b| a.ends == b.ends) {
            let ends = stitches[0].ends;
            let (mut around, triangles) = self.probe(ends);
            stitches
                .iter()
                .for_each(|stitch| around.add(stitch.operand, 1));
            let kept = stitches
                .iter()
                .filter(|stitch| self.rules.keeps_wire_or_point(stitch.operand, 1, &around));
            let styles: SmallVec<[u32; 2]> = kept.map(|stitch| stitch.style).collect();
            let sources = styles
                .iter()
                .map(|&style| &self.result.wire_attributes[style as usize]);
            let Some(first) = styles.first().copied() else {
                continue;
            };
            let curve = self.result.wire_attributes[first as usize].curve.clone();
            let key = (
                (curve != Curve::Straight).then_some(first),
                all_tags(sources.map(|style| &style.tags)),
            );
            let style = blends.number(key, &mut self.result.wire_attributes, |key| {
                WireAttributes {
                    curve,
                    tags: key.1.clone(),
                }
            });
            self.layout.segments.push(Segment {
                ends,
                style,
                kept: true,
            });
            self.lay_on(ends, &triangles);
            owners.extend(
                ends.map(|end| (end, stitches.iter().map(|stitch| stitch.operand).collect())),
            );
        }
        owners.sort();
        for at_point in owners.chunk_by(|a, b| a.0 == b.0) {
            let point = at_point[0].0;
            self.lay_on([point; 2], &threading.triangles_under([point; 2]));
            // A group keeps the vertex where one member's wire gives way to another's.
            if self.is_group() && matches!(at_point, [first, second] if first.1 != second.1) {
                self.layout.marks.push(IsolatedVertex {
                    point,
                    tags: Vec::new(),
                });
            }
        }
    }

    fn is_group(&self) -> bool {
        matches!(self.rules.operator, Operator::Group | Operator::Enclose)
    }

    fn add_points(&mut self) {
        let threading = self.threading;
        let kept_ends: FxHashSet<u32> = self
            .layout
            .segments
            .iter()
            .filter(|it| it.kept)
            .flat_map(|it| it.ends)
            .collect();
        let mut wires_at: FxHashMap<u32, SmallVec<[&Stitch; 2]>> = FxHashMap::default();
        for stitch in &threading.stitches {
            stitch
                .ends
                .iter()
                .for_each(|&end| wires_at.entry(end).or_default().push(stitch));
        }
        let mut marks: Vec<_> = threading.marks.iter().collect();
        marks.sort_by_key(|mark| mark.0);
        let mut candidates: Vec<u32> = marks.iter().map(|mark| mark.0).collect();
        let mut facets_at = Jagged::default();
        if self.rules.operator == Operator::Contact {
            candidates = (0..threading.points.len() as u32).collect();
            facets_at = self.facets_at_points();
        }
        candidates.dedup();
        for point in candidates {
            let (mut around, triangles) = match point as usize {
                known if known < facets_at.len() && !facets_at[known].is_empty() => (
                    self.rules.on_facets(facets_at[known].iter().copied()),
                    SmallVec::new(),
                ),
                _ => self.probe([point; 2]),
            };
            let own = &marks[marks.partition_point(|mark| mark.0 < point)
                ..marks.partition_point(|mark| mark.0 <= point)];
            own.iter().for_each(|mark| around.add(mark.1, 0));
            let stitches = wires_at.get(&point).map_or(&[][..], |stitches| stitches);
            stitches
                .iter()
                .for_each(|stitch| around.add(stitch.operand, 1));
            around.on_kept_edge = kept_ends.contains(&point);
            let kept: Vec<_> = own
                .iter()
                .filter(|mark| self.rules.keeps_wire_or_point(mark.1, 0, &around))
                .collect();
            let tags = if !kept.is_empty() {
                all_tags(kept.iter().map(|mark| &mark.2))
            } else if self.rules.keeps_contact(&around) {
                let cornered = if (point as usize) < facets_at.len() {
                    &facets_at[point as usize]
                } else {
                    &[]
                };
                let under = triangles
                    .iter()
                    .map(|&triangle| self.cut.triangle_facets[triangle as usize]);
                let of_faces = self.rules.tags_of(cornered.iter().copied().chain(under));
                let of_wires = stitches
                    .iter()
                    .map(|stitch| &self.result.wire_attributes[stitch.style as usize].tags);
                all_tags(of_wires.chain([&of_faces]))
            } else {
                continue;
            };
            self.layout.marks.push(IsolatedVertex { point, tags });
            self.lay_on([point; 2], &triangles);
        }
    }

    fn facets_at_points(&self) -> Jagged<u32> {
        let uses = self
            .cut
            .triangles
            .iter()
            .zip(&self.cut.triangle_facets)
            .flat_map(|(corners, &facet)| corners.map(|point| (point, facet)));
        Jagged::collect(self.cut.points.len(), uses)
    }

    /// Sorts the edges of the arrangement into outlines, imprints, kept edges and named borders.
    fn add_mesh_edges(&mut self, trace: &dyn Fn([Vec3; 2]) -> Option<u32>) {
        let wires: FxHashSet<[u32; 2]> = self
            .layout
            .segments
            .iter()
            .map(|segment| segment.ends)
            .collect();
        for (ends, uses) in EdgeTable::of(self.cut).iter() {
            // How many times each facet of the layout runs up the edge, less down it.
            let mut sums: SmallVec<[(u32, i32); 4]> = SmallVec::new();
            let mut kept: SmallVec<[&LabelledFacet; 4]> = SmallVec::new();
            for each in uses {
                let Some((facet, turned)) = self.merged[each.facet as usize] else {
                    continue;
                };
                let step = if each.ascends != turned { 1 } else { -1 };
                match sums.iter_mut().find(|sum| sum.0 == facet) {
                    Some(sum) => sum.1 += step,
                    None => sums.push((facet, step)),
                }
                kept.push(&self.cut.facets[each.facet as usize]);
            }
            let divides = self.is_group()
                && matches!(kept[..], [a, b] if !self.rules.sheets(a).eq(self.rules.sheets(b)));
            let is_contact = self.rules.operator == Operator::Contact
                && self
                    .rules
                    .keeps_contact(&self.rules.on_facets(uses.iter().map(|each| each.facet)));
            if (divides || is_contact || kept.len() == 1) && !wires.contains(&ends) {
                let traced = trace(ends.map(|end| self.cut.points[end as usize]));
                let style = traced.or_else(|| self.curve_of_cut(uses));
                let straight = WireAttributes {
                    curve: Curve::Straight,
                    tags: Vec::new(),
                };
                let style = style.or_else(|| {
                    (divides || is_contact).then(|| {
                        self.cut_curves.number(
                            Default::default(),
                            &mut self.result.wire_attributes,
                            |_| straight,
                        )
                    })
                });
                let style = style.map(|style| match is_contact {
                    true => self.tagged(
                        style,
                        self.rules.tags_of(uses.iter().map(|each| each.facet)),
                    ),
                    false => style,
                });
                self.layout.segments.extend(style.map(|style| Segment {
                    ends,
                    style,
                    kept: divides || is_contact,
                }));
            }
            for &(facet, sum) in &sums {
                let edge = if sum > 0 { ends } else { [ends[1], ends[0]] };
                self.outlines.extend(std::iter::repeat_n(
                    (facet, edge),
                    sum.unsigned_abs() as usize,
                ));
                self.inner_edges
                    .extend((sum == 0 && (sums.len() > 1 || divides)).then_some((facet, ends)));
            }
        }
    }

    /// A contact bears the tags of the faces that make it.
    fn tagged(&mut self, style: u32, tags: Tags) -> u32 {
        let curve = self.result.wire_attributes[style as usize].curve.clone();
        let make = |key: &(u32, Tags)| WireAttributes {
            curve,
            tags: key.1.clone(),
        };
        self.contact_styles
            .number((style, tags), &mut self.result.wire_attributes, make)
    }

    /// The style of an edge where two surfaces cross, unless both are flat.
    fn curve_of_cut(&mut self, uses: &[EdgeUse]) -> Option<u32> {
        let carrier = |each: &EdgeUse| {
            let facet = &self.cut.facets[each.facet as usize];
            let style = Style::blend(0, self.rules.sources(facet).iter());
            let upright = if facet.plane.normal.to_array() < [0.0; 3] {
                facet.plane.flipped()
            } else {
                facet.plane
            };
            let surface = style.face_style(self.surfaces).surface;
            (
                (
                    style.surface,
                    if surface == Surface::Flat {
                        Plane::bits(&upright)
                    } else {
                        [0; 4]
                    },
                ),
                surface,
                upright,
            )
        };
        let mut carriers: SmallVec<[_; 4]> = uses.iter().map(carrier).collect();
        carriers.sort_by_key(|carrier| carrier.0);
        carriers.dedup_by_key(|carrier| carrier.0);
        let curve = match &carriers[..] {
            [] | [_] | [(_, Surface::Flat, _), ..] => return None,
            [(_, surface, _), (_, Surface::Flat, plane), ..] => {
                Curve::Section(surface.clone(), *plane)
            }
            [(_, first, _), (_, second, _), ..] => Curve::Crossing([first.clone(), second.clone()]),
        };
        let style = |_: &_| WireAttributes {
            curve,
            tags: Vec::new(),
        };
        Some(self.cut_curves.number(
            [carriers[0].0, carriers[1].0],
            &mut self.result.wire_attributes,
            style,
        ))
    }

    /// An edge of the arrangement, in pieces between the points that wires put on it.
    fn pieces(&self, [from, to]: [u32; 2]) -> SmallVec<[[u32; 2]; 2]> {
        let ends = ascending([from, to]);
        let Some(stops) = self.stops.get(&ends) else {
            return smallvec::smallvec![[from, to]];
        };
        let stops = self.threading.split(ends, stops.iter().copied());
        stops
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

    fn finish(mut self) -> Complex {
        let count = self.layout.facets.len();
        let in_pieces = |edges: &[(u32, [u32; 2])]| {
            let pieces = edges.iter().flat_map(|&(facet, edge)| {
                self.pieces(edge)
                    .into_iter()
                    .map(move |piece| (facet, piece))
            });
            Jagged::collect(count, pieces)
        };
        let mut outlines = Jagged::default();
        for outline in in_pieces(&self.outlines).iter() {
            let mut outline = outline.to_vec();
            // Two edges that wires have split at the same points may now undo each other.
            if !self.stops.is_empty() {
                cancel_opposite_edges(&mut outline);
            }
            outlines.push(outline);
        }
        // A point that several facets share stays in each of them.
        let mut inner_edges = self.inner_edges.clone();
        for (point, facets) in (0..).zip(self.facets_at_points().iter()) {
            let merged = facets
                .iter()
                .filter_map(|&facet| Some(self.merged[facet as usize]?.0));
            if merged.clone().min() != merged.clone().max() {
                inner_edges.extend(merged.map(|facet| (facet, [point; 2])));
            }
        }
        let inner_edges = in_pieces(&inner_edges);
        let segments = self.layout.segments.iter().flat_map(|segment| {
            self.pieces(segment.ends)
                .into_iter()
                .map(|ends| Segment { ends, ..*segment })
        });
        self.layout.segments = segments.collect();

        let imprints = (0..)
            .zip(outlines.iter().zip(inner_edges.iter()))
            .map(|(facet, (outline, inner))| (facet, imprint_of(outline, inner)));
        self.layout.imprints = imprints
            .filter(|(_, imprint)| !imprint.is_empty())
            .collect();
        self.layout.edges = outlines;
        self.layout.points = self.threading.points.clone();
        self.layout.dissolve_points_in_line();
        self.layout.triangulate_into(&mut self.result);
        self.result
    }
}

/// Those of the `inner` edges and points that the outline does not hold already.
fn imprint_of(outline: &[[u32; 2]], inner: &[[u32; 2]]) -> Imprint {
    let mut known: SmallVec<[[u32; 2]; 16]> = outline.iter().copied().map(ascending).collect();
    known.sort_unstable();
    let mut edges: Vec<[u32; 2]> = inner
        .iter()
        .map(|&ends| ascending(ends))
        .filter(|edge| edge[0] != edge[1] && known.binary_search(edge).is_err())
        .collect();
    edges.sort_unstable();
    edges.dedup();
    let mut ends: SmallVec<[u32; 32]> = outline.iter().chain(&edges).flatten().copied().collect();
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

//! The two sides of a sheet, as the closed surface that bounds the space around it.
//!
//! Each side of a face is a *layer*. Across an edge, a layer meets the one that faces it, whichever
//! way the sheets are oriented and however many share the edge. At a free edge that is the other
//! side of its own face.

use rustc_hash::FxHashMap;

use crate::brep::{Brep, FaceId, HalfEdge, PointId};
use crate::math::{DisjointSets, IdJagged, IdVec, Vec3, id_type};

id_type! {
    /// One side of a face.
    LayerId
}

id_type! {
    /// One layer's use of an edge.
    BorderId
}

id_type! {
    /// The darts that leave one point within one layer, side by side.
    CornerId
}

/// A half-edge on the front or the back of its triangle. It runs counter-clockwise seen from there.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dart(u32);

impl Dart {
    fn new(half_edge: HalfEdge, is_back: bool) -> Self {
        Self(2 * half_edge.0 + u32::from(is_back))
    }

    fn half_edge(self) -> HalfEdge {
        HalfEdge(self.0 / 2)
    }

    fn is_back(self) -> bool {
        self.0 % 2 == 1
    }

    /// The same half-edge from the other side.
    fn turned_over(self) -> Self {
        Self(self.0 ^ 1)
    }

    /// Numbers the sides of the triangles.
    fn triangle_side(self) -> u32 {
        2 * self.triangle() as u32 + self.0 % 2
    }

    pub fn triangle(self) -> usize {
        self.half_edge().triangle()
    }

    pub fn next(self) -> Self {
        let own = self.half_edge();
        Self::new(
            if self.is_back() {
                own.previous()
            } else {
                own.next()
            },
            self.is_back(),
        )
    }

    /// The three darts of its triangle.
    pub fn cycle(self) -> [Self; 3] {
        [self, self.next(), self.next().next()]
    }
}

pub struct Layer {
    pub face: FaceId,
    /// One dart of each triangle.
    pub triangles: Vec<Dart>,
    /// Each has the layer on its left.
    pub loops: Vec<Vec<BorderId>>,
    /// It runs on to the other side of its own triangles, as on a Möbius strip.
    pub is_one_sided: bool,
}

pub struct Border {
    pub layer: LayerId,
    pub darts: Vec<Dart>,
    /// One more than the darts.
    pub points: Vec<PointId>,
    pub previous: BorderId,
    pub next: BorderId,
    /// The border that faces it, which runs the other way.
    pub twin: BorderId,
    pub is_free: bool,
}

/// The borders that leave one vertex, each the successor of the twin of the one before. An open fan
/// runs from one free edge to another.
pub struct Fan {
    pub borders: Vec<BorderId>,
    pub is_open: bool,
}

pub struct Sides<'a> {
    pub sheet: &'a Brep,
    pub layers: IdVec<LayerId, Layer>,
    pub borders: IdVec<BorderId, Border>,
    corners: Vec<u32>,
    corner_darts: IdJagged<CornerId, Dart>,
}

/// The dart that faces `dart` across its edge.
fn twin_of(sheet: &Brep, dart: Dart) -> Dart {
    let (complex, cycles, own) = (sheet.complex(), sheet.radial_cycles(), dart.half_edge());
    // A radial cycle turns towards the side on which the dart ascends.
    let ascends = own.ascends(complex) != dart.is_back();
    let other = if ascends {
        cycles.next(own)
    } else {
        cycles.cycle_from(own).last().unwrap_or(own)
    };
    Dart::new(other, other.ascends(complex) == ascends)
}

/// The twin of `dart`, unless it is on an edge.
fn inner_twin_of(sheet: &Brep, dart: Dart) -> Option<Dart> {
    let faces = &sheet.topology().triangle_faces;
    let mate = sheet.radial_cycles().mate(dart.half_edge())?;
    (faces[mate.triangle()] == faces[dart.triangle()]).then(|| twin_of(sheet, dart))
}

impl<'a> Sides<'a> {
    /// Borders end at the points that `is_vertex` marks. With `alone`, only that face has layers,
    /// and all its edges are free.
    pub fn of(sheet: &'a Brep, is_vertex: &[bool], alone: Option<FaceId>) -> Self {
        let (count, faces) = (
            sheet.complex().triangles.len(),
            &sheet.topology().triangle_faces,
        );
        let darts = (0..6 * count as u32).map(Dart);
        let darts = darts.filter(|dart| alone.is_none_or(|face| faces[dart.triangle()] == face));
        let (mut layers, mut corners) =
            (DisjointSets::new(2 * count), DisjointSets::new(6 * count));
        for dart in darts.clone() {
            if let Some(twin) = inner_twin_of(sheet, dart) {
                layers.join(dart.triangle_side(), twin.triangle_side());
                corners.join(dart.0, twin.next().0);
            }
        }
        let (corners, corner_count) = corners.into_numbering();
        let by_corner = darts
            .clone()
            .map(|dart| (CornerId(corners[dart.0 as usize]), dart));
        let mut sides = Self {
            sheet,
            layers: IdVec::default(),
            borders: IdVec::default(),
            corner_darts: IdJagged::collect(corner_count, by_corner),
            corners,
        };

        let (mut numbers, mut traced) = (FxHashMap::default(), FxHashMap::default());
        for dart in darts {
            let root = layers.find(dart.triangle_side());
            let layer = *numbers.entry(root).or_insert_with(|| {
                sides.layers.push(Layer {
                    face: faces[dart.triangle()],
                    triangles: Vec::new(),
                    loops: Vec::new(),
                    is_one_sided: root == layers.find(dart.turned_over().triangle_side()),
                });
                LayerId(sides.layers.len() as u32 - 1)
            });
            if dart.half_edge().0.is_multiple_of(3) {
                sides.layers[layer].triangles.push(dart);
            }
            if !traced.contains_key(&dart) && inner_twin_of(sheet, dart).is_none() {
                sides.trace_loop(layer, dart, is_vertex, &mut traced);
            }
        }
        for id in sides.borders.ids() {
            let (border, dart) = (
                sides.borders[id].darts[0],
                sides.borders[id].darts[0].turned_over(),
            );
            let twin = if alone.is_some() {
                dart
            } else {
                twin_of(sheet, border)
            };
            (sides.borders[id].twin, sides.borders[id].is_free) = (traced[&twin], twin == dart);
        }
        sides
    }

    /// Adds the loop through `first`, and notes the border of each of its darts in `traced`.
    fn trace_loop(
        &mut self,
        layer: LayerId,
        first: Dart,
        is_vertex: &[bool],
        traced: &mut FxHashMap<Dart, BorderId>,
    ) {
        let successor = |dart: &Dart| {
            let mut next = dart.next();
            while let Some(twin) = inner_twin_of(self.sheet, next) {
                next = twin.next();
            }
            Some(next).filter(|&next| next != first)
        };
        let mut darts: Vec<Dart> = std::iter::successors(Some(first), successor).collect();
        let at_vertex = darts
            .iter()
            .position(|&dart| is_vertex[self.start(dart).index()]);
        darts.rotate_left(at_vertex.unwrap_or(0));
        let runs: Vec<&[Dart]> = darts
            .chunk_by(|_, &next| !is_vertex[self.start(next).index()])
            .collect();
        let first_id = self.borders.len();
        let id = |index: usize| BorderId((first_id + index % runs.len()) as u32);
        for (index, run) in runs.iter().enumerate() {
            traced.extend(run.iter().map(|&dart| (dart, id(index))));
            let starts = run.iter().copied().chain([run[run.len() - 1].next()]);
            self.borders.push(Border {
                layer,
                darts: run.to_vec(),
                points: starts.map(|dart| self.start(dart)).collect(),
                previous: id(index + runs.len() - 1),
                next: id(index + 1),
                twin: BorderId::NONE,
                is_free: false,
            });
        }
        self.layers[layer]
            .loops
            .push((0..runs.len()).map(id).collect());
    }

    pub fn start(&self, dart: Dart) -> PointId {
        PointId(dart.half_edge().ends(self.sheet.complex())[usize::from(dart.is_back())])
    }

    pub fn position(&self, dart: Dart) -> Vec3 {
        self.sheet.complex().points[self.start(dart)]
    }

    /// It points away from the sheet.
    pub fn facet_normal(&self, dart: Dart) -> Vec3 {
        let normal = self.sheet.complex().facet_of(dart.triangle()).plane.normal;
        if dart.is_back() { -normal } else { normal }
    }

    /// The angle of its triangle at its start.
    pub fn angle(&self, dart: Dart) -> f64 {
        let [own, next, last] = dart.cycle().map(|each| self.position(each));
        libm::atan2(
            (next - own).cross(last - own).length(),
            (next - own).dot(last - own),
        )
    }

    pub fn corner(&self, dart: Dart) -> CornerId {
        CornerId(self.corners[dart.0 as usize])
    }

    /// The darts of the corner at which `dart` starts.
    pub fn around(&self, dart: Dart) -> &[Dart] {
        &self.corner_darts[self.corner(dart)]
    }

    /// A dart of the border's layer that starts at its point number `index`.
    pub fn dart_at(&self, border: BorderId, index: usize) -> Dart {
        let darts = &self.borders[border].darts;
        darts
            .get(index)
            .copied()
            .unwrap_or_else(|| darts[index - 1].next())
    }

    /// Each border starts in exactly one fan.
    pub fn fans(&self) -> Vec<Fan> {
        let (mut fans, mut is_taken) = (Vec::new(), vec![false; self.borders.len()]);
        // Open fans come first, so that each is entered at its start.
        for is_open in [true, false] {
            for (first, border) in self.borders.entries() {
                if is_taken[first.index()] || is_open && !self.borders[border.previous].is_free {
                    continue;
                }
                let successor = |&id: &BorderId| {
                    let next = self.borders[self.borders[id].twin].next;
                    (!self.borders[id].is_free && next != first).then_some(next)
                };
                let borders: Vec<BorderId> =
                    std::iter::successors(Some(first), successor).collect();
                borders.iter().for_each(|id| is_taken[id.index()] = true);
                fans.push(Fan { borders, is_open });
            }
        }
        fans
    }
}

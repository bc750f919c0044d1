//! The offset surface of each side of each face.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::bends_too_tightly;
use super::normals::{estimated_offset, mean_normal};
use super::shell::{Carrier, is_plane};
use super::sides::{Dart, LayerId, Sides};
use crate::brep::Brep;
use crate::geometry::{OffsetSurface, Surface};
use crate::math::{IdVec, Jagged, Plane, Vec3};
use crate::shapes::DeriveError;

/// The true surface of some of the sheet's faces.
pub struct Original {
    pub surface: Carrier,
    /// Its pointed poles.
    tips: Vec<(usize, Vec3)>,
}

/// The original for each entry of the sheet's face attributes that is curved and can be offset.
pub struct Originals {
    entries: Vec<Option<Arc<Original>>>,
    /// For each point of the sheet, whether a border must end there.
    pub is_vertex: Vec<bool>,
    gap: f64,
}

impl Original {
    fn tip_at(&self, point: Vec3, gap: f64) -> Option<usize> {
        self.tips
            .iter()
            .find(|tip| tip.1.distance(point) <= gap)
            .map(|tip| tip.0)
    }
}

impl Originals {
    pub fn of(sheet: &Brep, gap: f64) -> Self {
        let complex = sheet.complex();
        let mut is_vertex = vec![false; complex.points.len()];
        sheet
            .topology()
            .vertex_points
            .iter()
            .for_each(|point| is_vertex[point.index()] = true);
        let triangles = complex.triangles.iter().enumerate();
        let corners = triangles.flat_map(|(index, corners)| {
            corners.map(|it| (complex.facet_of(index).attributes, it))
        });
        let corners = Jagged::collect(complex.face_attributes.len(), corners);
        let mut entries = Vec::new();
        for (attributes, corners) in complex.face_attributes.iter().zip(corners.iter()) {
            let points = corners
                .iter()
                .map(|&corner| complex.points[corner as usize]);
            let surface = corners.first().and_then(|_| {
                OffsetSurface::around(&attributes.surface, &Vec::from_iter(points.clone()))
            });
            let original = surface.map(|surface| Original {
                tips: surface.tips(),
                surface: Arc::new(surface),
            });
            // An edge through a tip has a kink there.
            for (&corner, point) in corners.iter().zip(points) {
                is_vertex[corner as usize] |= original
                    .as_ref()
                    .is_some_and(|it| it.tip_at(point, gap).is_some());
            }
            entries.push(original.map(Arc::new));
        }
        Self {
            entries,
            is_vertex,
            gap,
        }
    }
}

/// A layer whose true surface is known.
pub struct TrueLayer {
    pub original: Arc<Original>,
    pub offset: Carrier,
    /// 1 if the layer is on the side that the surface's normal points to, and else -1.
    pub sense: f64,
}

pub struct Layers<'a> {
    pub sides: Sides<'a>,
    /// `None` for a layer that is known only by its facets.
    pub surfaces: IdVec<LayerId, Option<TrueLayer>>,
    /// Half the thickness.
    pub half: f64,
    gap: f64,
}

/// The deviation that facets may have, where those that they come from have `given`. Facets that
/// the user has made coarse stay so.
pub fn tolerance_after(given: f64, tolerance: f64) -> f64 {
    if given > tolerance {
        2.0 * given
    } else {
        tolerance
    }
}

impl<'a> Layers<'a> {
    pub fn of(sides: Sides<'a>, originals: &Originals, half: f64) -> Result<Self, DeriveError> {
        let mut layers = Self {
            sides,
            surfaces: IdVec::default(),
            half,
            gap: originals.gap,
        };
        // Faces on one surface share its offsets, so that they get the same label.
        let mut offsets: FxHashMap<(u32, bool), Carrier> = FxHashMap::default();
        for id in layers.sides.layers.ids() {
            let Some((attributes, original)) = layers.original_of(id, originals) else {
                layers.surfaces.push(None);
                continue;
            };
            let sense = layers.sense_of(id, &original.surface);
            let shared = offsets
                .get(&(attributes, sense > 0.0))
                .filter(|it| !is_plane(it))
                .cloned();
            let offset = shared.or_else(|| original.surface.offset(sense * half).map(Arc::new));
            let near = layers.sides.position(layers.sides.layers[id].triangles[0]);
            let offset = offset.ok_or_else(|| bends_too_tightly(near))?;
            offsets.insert((attributes, sense > 0.0), offset.clone());
            layers.surfaces.push(Some(TrueLayer {
                original,
                offset,
                sense,
            }));
        }
        Ok(layers)
    }

    fn original_of(&self, id: LayerId, originals: &Originals) -> Option<(u32, Arc<Original>)> {
        let (layer, complex) = (&self.sides.layers[id], self.sides.sheet.complex());
        let facet = complex.facet_of(layer.triangles[0].triangle());
        if complex.is_planar(facet.attributes) {
            let surface = Arc::new(OffsetSurface::Plane(facet.plane));
            return Some((
                facet.attributes,
                Arc::new(Original {
                    surface,
                    tips: Vec::new(),
                }),
            ));
        }
        let original = originals.entries[facet.attributes as usize].clone()?;
        // The offset of a patch does not close up where the patch narrows to a corner.
        let mut borders = layer
            .loops
            .iter()
            .flatten()
            .map(|&border| self.sides.borders[border].darts[0]);
        let tears = matches!(*original.surface, OffsetSurface::Patch(_))
            && borders.any(|dart| {
                original
                    .tip_at(self.sides.position(dart), self.gap)
                    .is_some()
            });
        (!layer.is_one_sided && !tears).then_some((facet.attributes, original))
    }

    /// Some of the layer's triangles, with their corners.
    fn sample(&self, id: LayerId) -> impl Iterator<Item = (Dart, [Vec3; 3])> {
        let triangles = &self.sides.layers[id].triangles;
        let some = triangles.iter().step_by(triangles.len().div_ceil(32));
        some.map(|&dart| (dart, dart.cycle().map(|it| self.sides.position(it))))
    }

    fn sense_of(&self, id: LayerId, surface: &OffsetSurface) -> f64 {
        let votes = self.sample(id).map(|(dart, [a, b, c])| {
            let area = (b - a).cross(c - a).length();
            surface
                .foot((a + b + c) / 3.0)
                .normal
                .dot(self.sides.facet_normal(dart))
                * area
        });
        votes.sum::<f64>().signum()
    }

    /// How far the facets of a layer may deviate.
    pub fn tolerance(&self, id: LayerId, tolerance: f64) -> f64 {
        let Some(layer) = &self.surfaces[id] else {
            return tolerance;
        };
        let middles = self
            .sample(id)
            .flat_map(|(_, [a, b, c])| [a + b, b + c, c + a]);
        let heights = middles.map(|sum| layer.original.surface.foot(sum / 2.0).height.abs());
        tolerance_after(heights.fold(0.0, f64::max), tolerance)
    }

    /// The unit normal at the start of `dart`, which points away from the sheet.
    pub fn normal(&self, id: LayerId, dart: Dart) -> Vec3 {
        let point = self.sides.position(dart);
        match &self.surfaces[id] {
            None => estimated_offset(&self.sides, dart).normalize_or(self.sides.facet_normal(dart)),
            Some(layer) if layer.original.tip_at(point, self.gap).is_some() => {
                mean_normal(&self.sides, dart)
            }
            Some(layer) => layer.original.surface.foot(point).normal * layer.sense,
        }
    }

    /// The layer's offset surface, or else its tangent plane at the start of `dart`.
    pub fn carrier(&self, id: LayerId, dart: Dart) -> Carrier {
        if let Some(layer) = &self.surfaces[id] {
            return layer.offset.clone();
        }
        let point = self.sides.position(dart) + estimated_offset(&self.sides, dart) * self.half;
        Arc::new(OffsetSurface::Plane(Plane::through(
            point,
            self.normal(id, dart),
        )))
    }

    /// Where the start of `dart` goes if it is a tip.
    pub fn tip(&self, id: LayerId, dart: Dart) -> Option<Vec3> {
        let layer = self.surfaces[id].as_ref()?;
        layer
            .offset
            .tip(layer.original.tip_at(self.sides.position(dart), self.gap)?)
    }

    /// Where the start of `dart` goes if no other face is in the way.
    pub fn image(&self, id: LayerId, dart: Dart) -> Result<Vec3, DeriveError> {
        let point = self.sides.position(dart);
        let Some(TrueLayer {
            original, offset, ..
        }) = &self.surfaces[id]
        else {
            return Ok(point + estimated_offset(&self.sides, dart) * self.half);
        };
        let coordinates = original.surface.foot(point).coordinates;
        // Only a round tip has an offset. Beside any other the radius of the bend falls to zero.
        let is_torn = matches!(**offset, OffsetSurface::Patch(_))
            && original.tip_at(point, self.gap).is_some();
        if is_torn || offset.is_folded_at(coordinates) {
            return Err(bends_too_tightly(point));
        }
        Ok(self
            .tip(id, dart)
            .unwrap_or_else(|| offset.at(coordinates).0))
    }

    /// The true surface of the sheet under a layer.
    pub fn surface_under(&self, id: LayerId) -> &'a Surface {
        let complex = self.sides.sheet.complex();
        let facet = complex.facet_of(self.sides.layers[id].triangles[0].triangle());
        &complex.face_attributes[facet.attributes as usize].surface
    }
}

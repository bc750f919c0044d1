//! The offset direction of each point of a sheet that is thickened.

use rustc_hash::FxHashMap;

use crate::brep::{Brep, HalfEdge};
use crate::geometry::{
    ControlPoint, Curve, Knots, NurbsSurface, Surface, SurfaceProjector, SweptSurface,
};
use crate::math::{Bounds, DisjointSets, Jagged, Mat3, Vec3};

/// Keeps a mitre between faces that are nearly in line from following the noise in their normals.
const DAMPING: f64 = 1e-3;

/// A corner of a triangle is named by the half-edge that leaves it. A *fan* is the corners around
/// one point that are joined side to side: where three faces share an edge, each moves on its own.
pub struct SheetNormals {
    /// For each triangle, whether it must be flipped to agree with its neighbours.
    is_flipped: Vec<bool>,
    /// The fan of each corner.
    fans: Vec<u32>,
    /// For each fan, the move that takes all its faces forward by one unit.
    offsets: Vec<Vec3>,
}

impl SheetNormals {
    /// The facets of `sheet` are within `tolerance` of its surfaces.
    pub fn of(sheet: &Brep, tolerance: f64) -> Self {
        let locators = &locators_of(sheet, tolerance);
        let (complex, count) = (sheet.complex(), 3 * sheet.complex().triangles.len());
        let mut normals = Self {
            is_flipped: orient(sheet),
            fans: Vec::new(),
            offsets: Vec::new(),
        };
        let mut fans = DisjointSets::new(count);
        for side in HalfEdge::all(complex) {
            if let Some(mate) = normals.mate(sheet, side) {
                fans.join(
                    side.0,
                    if mate.start(complex) == side.start(complex) {
                        mate
                    } else {
                        mate.next()
                    }
                    .0,
                );
            }
        }
        normals.fans = (0..count as u32).map(|corner| fans.find(corner)).collect();
        let members = Jagged::collect(
            count,
            normals.fans.iter().copied().zip(HalfEdge::all(complex)),
        );
        normals.offsets = members
            .iter()
            .map(|fan| normals.offset_of(sheet, fan, &members, locators))
            .collect();
        normals
    }

    /// The one other triangle at a side, unless the two disagree on which side is the front.
    pub fn mate(&self, sheet: &Brep, side: HalfEdge) -> Option<HalfEdge> {
        sheet.radial_cycles().mate(side).filter(|mate| {
            let run_alike = mate.start(sheet.complex()) == side.start(sheet.complex());
            run_alike == (self.is_flipped[side.triangle()] != self.is_flipped[mate.triangle()])
        })
    }

    /// Counter-clockwise seen from the front.
    pub fn corners(&self, triangle: u32) -> [HalfEdge; 3] {
        let order = if self.is_flipped[triangle as usize] {
            [2, 1, 0]
        } else {
            [0, 1, 2]
        };
        order.map(|corner| HalfEdge(3 * triangle + corner))
    }

    pub fn fan(&self, corner: HalfEdge) -> u32 {
        self.fans[corner.index()]
    }

    pub fn offset(&self, corner: HalfEdge) -> Vec3 {
        self.offsets[self.fan(corner) as usize]
    }

    fn offset_of(
        &self,
        sheet: &Brep,
        fan: &[HalfEdge],
        members: &Jagged<HalfEdge>,
        locators: &[Option<SurfaceProjector>],
    ) -> Vec3 {
        let face_of = |corner: &HalfEdge| sheet.topology().triangle_faces[corner.triangle()];
        let mut corners = fan.to_vec();
        corners.sort_by_key(face_of);
        let by_face = corners.chunk_by(|a, b| face_of(a) == face_of(b));
        let normals: Vec<Vec3> = by_face
            .map(|corners| self.normal_of_face(sheet, corners, members, locators))
            .collect();
        let mut offset = normals.iter().sum::<Vec3>().normalize_or_zero();
        if normals.len() > 1 {
            // Damped least squares, repeated until a true fold is met exactly.
            let outer = |normal: &Vec3| {
                Mat3::from_cols(normal * normal.x, normal * normal.y, normal * normal.z)
            };
            let inverse =
                (normals.iter().map(outer).sum::<Mat3>() + Mat3::IDENTITY * DAMPING).inverse();
            for _ in 0..12 {
                offset += inverse
                    * normals
                        .iter()
                        .map(|normal| normal * (1.0 - normal.dot(offset)))
                        .sum::<Vec3>();
            }
        }
        offset
    }

    /// The exact normal at the point where these `corners` of one face meet.
    fn normal_of_face(
        &self,
        sheet: &Brep,
        corners: &[HalfEdge],
        members: &Jagged<HalfEdge>,
        locators: &[Option<SurfaceProjector>],
    ) -> Vec3 {
        let (complex, faces) = (sheet.complex(), &sheet.topology().triangle_faces);
        let at = |corner: HalfEdge| complex.points[corner.start(complex) as usize];
        let (origin, first) = (at(corners[0]), corners[0].triangle());
        let weighted = corners.iter().map(|&corner| {
            let angle = (at(corner.next()) - origin).angle_between(at(corner.previous()) - origin);
            let normal = complex.facet_of(corner.triangle()).plane.normal;
            normal
                * if self.is_flipped[corner.triangle()] {
                    -angle
                } else {
                    angle
                }
        });
        let rough = weighted.sum::<Vec3>().normalize_or(Vec3::Z);
        let attributes = complex.facet_of(first).attributes as usize;
        let exact = locators[attributes]
            .as_ref()
            .and_then(|locator| locator.normal(origin));
        if let Some(exact) = exact.filter(|exact| exact.dot(rough).abs() > 0.5) {
            return exact * exact.dot(rough).signum();
        }
        let surface = &complex.face_attributes[attributes].surface;
        if let Some(equation) = surface.equation() {
            // An apex has no normal of its own.
            let exact = equation.normal(origin);
            return if exact.dot(rough).abs() > 0.9 {
                exact * exact.dot(rough).signum()
            } else {
                rough
            };
        }
        if *surface == Surface::Plane {
            return rough;
        }
        let neighbours = corners
            .iter()
            .flat_map(|corner| [corner.next(), corner.previous()]);
        let around =
            neighbours.flat_map(|corner| members[self.fan(corner) as usize].iter().take(32));
        let around = around.filter(|corner| faces[corner.triangle()] == faces[first]);
        let nearby: FxHashMap<u32, Vec3> = around
            .flat_map(|corner| [*corner, corner.next(), corner.previous()])
            .map(|corner| (corner.start(complex), at(corner) - origin))
            .collect();
        let mut nearby: Vec<_> = nearby.into_iter().collect();
        nearby.sort_unstable_by_key(|point| point.0);
        let points = nearby.into_iter().map(|point| point.1);
        // An extrusion has only two rows of points, too few to fit along its lines, where it has no
        // slope.
        if let Surface::Swept { frame, swept } = surface
            && let SweptSurface::Extrusion { direction, .. } = **swept
        {
            let along = frame.transform_vector3(direction).normalize();
            return fitted_normal(
                rough,
                points.map(|point| point.reject_from_normalized(along)),
            )
            .reject_from_normalized(along)
            .normalize_or(rough);
        }
        fitted_normal(rough, points)
    }
}

/// For each entry in the face attributes of `sheet` that is a spline.
fn locators_of(sheet: &Brep, tolerance: f64) -> Vec<Option<SurfaceProjector>> {
    let locator = |surface| {
        Some(SurfaceProjector::new(
            patch_of(surface, &sheet.bounds())?,
            tolerance,
        ))
    };
    sheet
        .complex()
        .face_attributes
        .iter()
        .map(|attributes| locator(&attributes.surface))
        .collect()
}

/// As much of `surface` as is within `bounds`.
fn patch_of(surface: &Surface, bounds: &Bounds) -> Option<NurbsSurface> {
    match surface {
        Surface::Spline(patch) => Some(NurbsSurface::clone(patch)),
        Surface::Swept { frame, swept } => {
            let SweptSurface::Extrusion {
                curve: Curve::Spline(spline),
                direction,
            } = &**swept
            else {
                return None;
            };
            let (spline, along) = (
                spline.transformed(frame),
                frame.transform_vector3(*direction).normalize(),
            );
            let row = |control: &ControlPoint| {
                let level = control.point + along * along.dot(bounds.center() - control.point);
                [-0.5, 0.5].map(|side| ControlPoint {
                    point: level + along * (side * bounds.size().length()),
                    ..*control
                })
            };
            let knots = [spline.knots().clone(), Knots::clamped(1, 2).ok()?];
            NurbsSurface::new(knots, spline.controls().iter().flat_map(row).collect()).ok()
        }
        _ => None,
    }
}

/// Flips triangles so that neighbours agree, as far as they can.
fn orient(sheet: &Brep) -> Vec<bool> {
    let complex = sheet.complex();
    let mut is_flipped = vec![None; complex.triangles.len()];
    for seed in 0..complex.triangles.len() {
        let mut pending = std::collections::VecDeque::from([(seed, false)]);
        while let Some((triangle, flipped)) = pending.pop_front() {
            if is_flipped[triangle].is_none() {
                is_flipped[triangle] = Some(flipped);
                let sides = (0..3).map(|side| HalfEdge(3 * triangle as u32 + side));
                pending.extend(sides.filter_map(|side| {
                    let mate = sheet.radial_cycles().mate(side)?;
                    Some((
                        mate.triangle(),
                        flipped != (mate.start(complex) == side.start(complex)),
                    ))
                }));
            }
        }
    }
    is_flipped.into_iter().flatten().collect()
}

/// The normal at the origin of the quadric that best fits `points`, as heights over the plane
/// perpendicular to `rough`. Unlike a mean of facets, it does not lean inwards at a border.
fn fitted_normal(rough: Vec3, points: impl Iterator<Item = Vec3> + Clone) -> Vec3 {
    let (across, up) = rough.any_orthonormal_pair();
    let size = points.clone().map(Vec3::length).fold(0.0, f64::max);
    let mut rows = [[0.0; 6]; 5];
    for point in points
        .filter(|point| point.length() > 1e-9 * size)
        .map(|point| point / size)
    {
        let (x, y) = (point.dot(across), point.dot(up));
        let terms = [x, y, x * x, x * y, y * y, point.dot(rough)].map(|term| term / point.length());
        for (row, factor) in rows.iter_mut().zip(terms) {
            row.iter_mut()
                .zip(terms)
                .for_each(|(sum, term)| *sum += factor * term);
        }
    }
    // A little damping settles the terms that the points leave open.
    (0..5).for_each(|term| rows[term][term] += if term < 2 { 1e-9 } else { 1e-7 });
    for pivot in 0..5 {
        let unit = rows[pivot].map(|entry| entry / rows[pivot][pivot]);
        for row in &mut rows {
            *row = std::array::from_fn(|column| row[column] - row[pivot] * unit[column]);
        }
        rows[pivot] = unit;
    }
    let fitted = (rough - across * rows[0][5] - up * rows[1][5]).normalize_or(rough);
    if fitted.dot(rough) > 0.9 {
        fitted
    } else {
        rough
    }
}

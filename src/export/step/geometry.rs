//! Points, curves and surfaces as the entities of ISO 10303-42.

use rustc_hash::FxHashMap;

use super::exchange::{Exchange, Id, List, Real, Text, entity};
use crate::brep::trimmed::Path;
use crate::geometry::{Chart, Control, Knots, Meridian, Patch, Patched, Revolution, Spline, Sweep};
use crate::math::{Affine, Plane, Vec3};

/// A frame whose axes are this nearly square and equal keeps circles round.
const ROUND: f64 = 1e-9;

pub struct Geometry {
    pub file: Exchange,
    directions: FxHashMap<[u64; 3], Id>,
}

impl Geometry {
    pub fn new(file: Exchange) -> Self {
        Self {
            file,
            directions: FxHashMap::default(),
        }
    }

    pub fn point(&mut self, point: Vec3) -> Id {
        self.named_point("", point)
    }

    pub fn named_point(&mut self, name: &str, point: Vec3) -> Id {
        entity!(
            self.file,
            "CARTESIAN_POINT({},{})",
            Text(name),
            List(point.to_array().map(Real))
        )
    }

    fn direction(&mut self, way: Vec3) -> Id {
        let unit = (way / way.length() + 0.0).to_array();
        *self
            .directions
            .entry(unit.map(f64::to_bits))
            .or_insert_with(|| entity!(self.file, "DIRECTION('',{})", List(unit.map(Real))))
    }

    fn vector(&mut self, way: Vec3) -> Id {
        let direction = self.direction(way);
        entity!(self.file, "VECTOR('',{direction},1.)")
    }

    pub fn placement(&mut self, origin: Vec3, up: Vec3, across: Vec3) -> Id {
        let (origin, up, across) = (
            self.point(origin),
            self.direction(up),
            self.direction(across),
        );
        entity!(self.file, "AXIS2_PLACEMENT_3D('',{origin},{up},{across})")
    }

    pub fn curve(&mut self, path: &Path) -> Id {
        match *path {
            Path::Line([from, to]) => {
                let (start, way) = (self.point(from), self.vector(to - from));
                entity!(self.file, "LINE('',{start},{way})")
            }
            Path::Ellipse {
                center,
                axes,
                is_circle,
                ..
            } => self.ellipse(center, axes, is_circle),
            Path::Spline(ref spline) => self.spline(spline),
        }
    }

    fn ellipse(&mut self, center: Vec3, [major, minor]: [Vec3; 2], is_circle: bool) -> Id {
        let placement = self.placement(center, major.cross(minor), major);
        let [major, minor] = [major, minor].map(|axis| tidy(axis.length()));
        match is_circle {
            true => entity!(self.file, "CIRCLE('',{placement},{major})"),
            false => entity!(self.file, "ELLIPSE('',{placement},{major},{minor})"),
        }
    }

    fn spline(&mut self, spline: &Spline) -> Id {
        let points: Vec<Id> = spline
            .controls()
            .iter()
            .map(|control| self.point(control.point))
            .collect();
        let (repeats, knots) = knot_runs(spline.knots());
        let shape = format!(
            "{},{},.UNSPECIFIED.,.F.,.F.",
            spline.knots().degree(),
            List(&points)
        );
        let knots = format!("{},{},.UNSPECIFIED.", List(&repeats), List(&knots));
        if !is_rational(spline.controls()) {
            return entity!(self.file, "B_SPLINE_CURVE_WITH_KNOTS('',{shape},{knots})");
        }
        entity!(
            self.file,
            "(BOUNDED_CURVE() B_SPLINE_CURVE({shape}) B_SPLINE_CURVE_WITH_KNOTS({knots}) CURVE() \
             GEOMETRIC_REPRESENTATION_ITEM() RATIONAL_B_SPLINE_CURVE({}) REPRESENTATION_ITEM(''))",
            weights(spline.controls())
        )
    }

    /// `near` is a point by the face.
    pub fn plane(&mut self, plane: &Plane, near: Vec3) -> Id {
        let across =
            Vec3::AXES[plane.normal.abs().min_position()].reject_from_normalized(plane.normal);
        let placement = self.placement(
            near - plane.normal * plane.distance(near),
            plane.normal,
            across,
        );
        entity!(self.file, "PLANE('',{placement})")
    }

    /// Its normal is the chart's.
    pub fn surface(&mut self, chart: &Chart) -> Id {
        match chart {
            Chart::Flat(plane) => self.plane(plane, Vec3::ZERO),
            Chart::Revolution(turned) => self.turned(turned),
            Chart::Patched(patched) => self.patched(patched),
        }
    }

    fn turned(&mut self, turned: &Revolution) -> Id {
        let Affine {
            matrix3,
            translation: origin,
        } = turned.frame;
        let (across, up, radius) = (matrix3.x_axis, matrix3.z_axis, matrix3.x_axis.length());
        let is_similar =
            is_turnable(&turned.frame) && (up.length() - radius).abs() <= ROUND * radius;
        match (turned.meridian, turned.meridian.as_circle()) {
            (Meridian::Line { taper: 0.0, .. }, _) => self.cylinder(&turned.frame),
            (Meridian::Line { taper, .. }, _) if is_turnable(&turned.frame) => {
                // A conical surface widens along its axis.
                let placement = self.placement(origin, -up, across);
                let angle = Real(libm::atan2(taper * radius, up.length()));
                entity!(
                    self.file,
                    "CONICAL_SURFACE('',{placement},{},{angle})",
                    tidy(radius)
                )
            }
            (_, Some([0.0, minor])) if is_similar => {
                let placement = self.placement(origin, up, across);
                entity!(
                    self.file,
                    "SPHERICAL_SURFACE('',{placement},{})",
                    tidy(radius * minor)
                )
            }
            (_, Some([major, minor])) if is_similar && turned.meridian.is_closed() => {
                let (placement, [major, minor]) = (
                    self.placement(origin, up, across),
                    [major, minor].map(|it| tidy(radius * it)),
                );
                entity!(
                    self.file,
                    "TOROIDAL_SURFACE('',{placement},{major},{minor})"
                )
            }
            _ => self.revolution(&turned.meridian.spline(), &turned.frame),
        }
    }

    fn cylinder(&mut self, frame: &Affine) -> Id {
        let (origin, up) = (frame.translation, frame.z_axis);
        let [across, aside] = [frame.x_axis, frame.y_axis].map(|axis| axis.reject_from(up));
        if is_turnable(&Affine::from_cols(across, aside, up, origin)) {
            let placement = self.placement(origin, up, across);
            return entity!(
                self.file,
                "CYLINDRICAL_SURFACE('',{placement},{})",
                tidy(across.length())
            );
        }
        let ellipse = self.ellipse(origin, Path::principal_axes([across, aside]), false);
        self.extrusion(ellipse, up)
    }

    fn extrusion(&mut self, curve: Id, way: Vec3) -> Id {
        let way = self.vector(way);
        entity!(self.file, "SURFACE_OF_LINEAR_EXTRUSION('',{curve},{way})")
    }

    fn revolution(&mut self, curve: &Spline, frame: &Affine) -> Id {
        if !is_turnable(frame) {
            return self.patch(&Patch::revolved(curve).transformed(frame));
        }
        let (curve, origin, up) = (
            self.spline(&curve.transformed(frame)),
            self.point(frame.translation),
            self.direction(frame.z_axis),
        );
        let axis = entity!(self.file, "AXIS1_PLACEMENT('',{origin},{up})");
        entity!(self.file, "SURFACE_OF_REVOLUTION('',{curve},{axis})")
    }

    fn patched(&mut self, patched: &Patched) -> Id {
        match &patched.sweep {
            Some(Sweep::Revolution { curve, frame }) => self.revolution(curve, frame),
            Some(Sweep::Extrusion { curve, direction }) => {
                let curve = self.spline(curve);
                self.extrusion(curve, *direction)
            }
            None => self.patch(patched.patch()),
        }
    }

    fn patch(&mut self, patch: &Patch) -> Id {
        let points: Vec<Id> = patch
            .controls()
            .iter()
            .map(|control| self.point(control.point))
            .collect();
        let [along, across] = patch.knots();
        let rows = List(points.chunks(across.count()).map(List));
        let shape = format!(
            "{},{},{rows},.UNSPECIFIED.,.F.,.F.,.F.",
            along.degree(),
            across.degree()
        );
        let [u, v] = [along, across].map(knot_runs);
        let knots = format!(
            "{},{},{},{},.UNSPECIFIED.",
            List(&u.0),
            List(&v.0),
            List(&u.1),
            List(&v.1)
        );
        if !is_rational(patch.controls()) {
            return entity!(self.file, "B_SPLINE_SURFACE_WITH_KNOTS('',{shape},{knots})");
        }
        entity!(
            self.file,
            "(BOUNDED_SURFACE() B_SPLINE_SURFACE({shape}) B_SPLINE_SURFACE_WITH_KNOTS({knots}) \
             GEOMETRIC_REPRESENTATION_ITEM() RATIONAL_B_SPLINE_SURFACE({}) REPRESENTATION_ITEM('') SURFACE())",
            List(patch.controls().chunks(across.count()).map(weights))
        )
    }
}

/// Whether circles round the frame's z axis stay circles round it.
fn is_turnable(frame: &Affine) -> bool {
    let (up, size) = (frame.z_axis.normalize(), frame.x_axis.length());
    up.cross(frame.x_axis).distance(frame.y_axis) <= ROUND * size
        && up.dot(frame.x_axis).abs() <= ROUND * size
}

fn tidy(length: f64) -> Real {
    Real(Path::tidy(length))
}

fn is_rational(controls: &[Control]) -> bool {
    controls
        .iter()
        .any(|control| (control.weight / controls[0].weight - 1.0).abs() > 1e-14)
}

fn weights(controls: &[Control]) -> List<impl Iterator<Item = Real> + Clone> {
    List(controls.iter().map(|control| Real(control.weight)))
}

/// How often each knot is repeated, and the knots.
fn knot_runs(knots: &Knots) -> (Vec<usize>, Vec<Real>) {
    knots
        .values()
        .chunk_by(|a, b| a == b)
        .map(|run| (run.len(), Real(run[0])))
        .unzip()
}

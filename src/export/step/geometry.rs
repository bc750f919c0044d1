//! Points, curves and surfaces as the entities of ISO 10303-42.

use rustc_hash::FxHashMap;

use super::exchange::{EntityId, ExchangeFile, List, Real, StepString, entity};
use crate::geometry::EdgeCurve;
use crate::geometry::{
    Chart, ControlPoint, Knots, Meridian, NurbsChart, NurbsSurface, Revolution, Spline, SweepForm,
};
use crate::math::{Affine, Plane, Vec3};

/// A frame whose axes are perpendicular and equal within this relative error maps circles to
/// circles.
const SIMILARITY_TOLERANCE: f64 = 1e-9;

pub struct GeometryWriter {
    pub file: ExchangeFile,
    directions: FxHashMap<[u64; 3], EntityId>,
}

impl GeometryWriter {
    pub fn new(file: ExchangeFile) -> Self {
        Self {
            file,
            directions: FxHashMap::default(),
        }
    }

    pub fn point(&mut self, point: Vec3) -> EntityId {
        self.named_point("", point)
    }

    pub fn named_point(&mut self, name: &str, point: Vec3) -> EntityId {
        entity!(
            self.file,
            "CARTESIAN_POINT({},{})",
            StepString(name),
            List(point.to_array().map(Real))
        )
    }

    fn direction(&mut self, direction: Vec3) -> EntityId {
        let unit = (direction / direction.length() + 0.0).to_array();
        *self
            .directions
            .entry(unit.map(f64::to_bits))
            .or_insert_with(|| entity!(self.file, "DIRECTION('',{})", List(unit.map(Real))))
    }

    fn vector(&mut self, direction: Vec3) -> EntityId {
        let direction = self.direction(direction);
        entity!(self.file, "VECTOR('',{direction},1.)")
    }

    pub fn placement(&mut self, origin: Vec3, up: Vec3, across: Vec3) -> EntityId {
        let (origin, up, across) = (
            self.point(origin),
            self.direction(up),
            self.direction(across),
        );
        entity!(self.file, "AXIS2_PLACEMENT_3D('',{origin},{up},{across})")
    }

    pub fn curve(&mut self, edge_curve: &EdgeCurve) -> EntityId {
        match *edge_curve {
            EdgeCurve::Line([from, to]) => {
                let (start, direction) = (self.point(from), self.vector(to - from));
                entity!(self.file, "LINE('',{start},{direction})")
            }
            EdgeCurve::Ellipse {
                center,
                axes,
                is_circle,
                ..
            } => self.ellipse(center, axes, is_circle),
            EdgeCurve::Spline(ref spline) => self.spline(spline),
        }
    }

    fn ellipse(&mut self, center: Vec3, [major, minor]: [Vec3; 2], is_circle: bool) -> EntityId {
        let placement = self.placement(center, major.cross(minor), major);
        let [major, minor] = [major, minor].map(|axis| round_radius(axis.length()));
        match is_circle {
            true => entity!(self.file, "CIRCLE('',{placement},{major})"),
            false => entity!(self.file, "ELLIPSE('',{placement},{major},{minor})"),
        }
    }

    fn spline(&mut self, spline: &Spline) -> EntityId {
        let points: Vec<EntityId> = spline
            .controls()
            .iter()
            .map(|control| self.point(control.point))
            .collect();
        let (multiplicities, knots) = knot_runs(spline.knots());
        let shape = format!(
            "{},{},.UNSPECIFIED.,.F.,.F.",
            spline.knots().degree(),
            List(&points)
        );
        let knots = format!("{},{},.UNSPECIFIED.", List(&multiplicities), List(&knots));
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

    /// `near` is a point close to the face.
    pub fn plane(&mut self, plane: &Plane, near: Vec3) -> EntityId {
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
    pub fn surface(&mut self, chart: &Chart) -> EntityId {
        match chart {
            Chart::Plane(plane) => self.plane(plane, Vec3::ZERO),
            Chart::Revolution(revolution) => self.revolution_chart(revolution),
            Chart::Nurbs(chart) => self.nurbs_chart(chart),
        }
    }

    /// An elementary surface if the frame keeps its shape, and otherwise a general one.
    fn revolution_chart(&mut self, revolution: &Revolution) -> EntityId {
        let Affine {
            matrix3,
            translation: origin,
        } = revolution.frame;
        let (across, up, radius) = (matrix3.x_axis, matrix3.z_axis, matrix3.x_axis.length());
        let is_similar = is_axisymmetric(&revolution.frame)
            && (up.length() - radius).abs() <= SIMILARITY_TOLERANCE * radius;
        match (revolution.meridian, revolution.meridian.as_circle()) {
            (Meridian::Line { taper: 0.0, .. }, _) => self.cylinder(&revolution.frame),
            (Meridian::Line { taper, .. }, _) if is_axisymmetric(&revolution.frame) => {
                // A conical surface widens along its axis.
                let placement = self.placement(origin, -up, across);
                let angle = Real(libm::atan2(taper * radius, up.length()));
                entity!(
                    self.file,
                    "CONICAL_SURFACE('',{placement},{},{angle})",
                    round_radius(radius)
                )
            }
            (_, Some([0.0, minor])) if is_similar => {
                let placement = self.placement(origin, up, across);
                entity!(
                    self.file,
                    "SPHERICAL_SURFACE('',{placement},{})",
                    round_radius(radius * minor)
                )
            }
            (_, Some([major, minor])) if is_similar && revolution.meridian.is_closed() => {
                let (placement, [major, minor]) = (
                    self.placement(origin, up, across),
                    [major, minor].map(|it| round_radius(radius * it)),
                );
                entity!(
                    self.file,
                    "TOROIDAL_SURFACE('',{placement},{major},{minor})"
                )
            }
            _ => self.revolution(&revolution.meridian.spline(), &revolution.frame),
        }
    }

    fn cylinder(&mut self, frame: &Affine) -> EntityId {
        let (origin, up) = (frame.translation, frame.z_axis);
        // A shear along the axis does not change a cylinder, so take its perpendicular
        // cross-section.
        let [across, aside] = [frame.x_axis, frame.y_axis].map(|axis| axis.reject_from(up));
        if is_axisymmetric(&Affine::from_cols(across, aside, up, origin)) {
            let placement = self.placement(origin, up, across);
            return entity!(
                self.file,
                "CYLINDRICAL_SURFACE('',{placement},{})",
                round_radius(across.length())
            );
        }
        let ellipse = self.ellipse(origin, EdgeCurve::principal_axes([across, aside]), false);
        self.extrusion(ellipse, up)
    }

    fn extrusion(&mut self, curve: EntityId, direction: Vec3) -> EntityId {
        let direction = self.vector(direction);
        entity!(
            self.file,
            "SURFACE_OF_LINEAR_EXTRUSION('',{curve},{direction})"
        )
    }

    fn revolution(&mut self, curve: &Spline, frame: &Affine) -> EntityId {
        // A stretched revolution has no entity of its own, but is exactly a NURBS surface.
        if !is_axisymmetric(frame) {
            return self.nurbs_surface(&NurbsSurface::revolved(curve).transformed(frame));
        }
        let (curve, origin, up) = (
            self.spline(&curve.transformed(frame)),
            self.point(frame.translation),
            self.direction(frame.z_axis),
        );
        let axis = entity!(self.file, "AXIS1_PLACEMENT('',{origin},{up})");
        entity!(self.file, "SURFACE_OF_REVOLUTION('',{curve},{axis})")
    }

    fn nurbs_chart(&mut self, chart: &NurbsChart) -> EntityId {
        match &chart.sweep {
            Some(SweepForm::Revolution { curve, frame }) => self.revolution(curve, frame),
            Some(SweepForm::Extrusion { curve, direction }) => {
                let curve = self.spline(curve);
                self.extrusion(curve, *direction)
            }
            None => self.nurbs_surface(chart.patch()),
        }
    }

    fn nurbs_surface(&mut self, nurbs_surface: &NurbsSurface) -> EntityId {
        let points: Vec<EntityId> = nurbs_surface
            .controls()
            .iter()
            .map(|control| self.point(control.point))
            .collect();
        let [along, across] = nurbs_surface.knots();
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
        if !is_rational(nurbs_surface.controls()) {
            return entity!(self.file, "B_SPLINE_SURFACE_WITH_KNOTS('',{shape},{knots})");
        }
        entity!(
            self.file,
            "(BOUNDED_SURFACE() B_SPLINE_SURFACE({shape}) B_SPLINE_SURFACE_WITH_KNOTS({knots}) \
             GEOMETRIC_REPRESENTATION_ITEM() RATIONAL_B_SPLINE_SURFACE({}) REPRESENTATION_ITEM('') SURFACE())",
            List(nurbs_surface.controls().chunks(across.count()).map(weights))
        )
    }
}

/// Whether circles about the frame's z axis stay circles about it.
fn is_axisymmetric(frame: &Affine) -> bool {
    let (up, size) = (frame.z_axis.normalize(), frame.x_axis.length());
    up.cross(frame.x_axis).distance(frame.y_axis) <= SIMILARITY_TOLERANCE * size
        && up.dot(frame.x_axis).abs() <= SIMILARITY_TOLERANCE * size
}

fn round_radius(length: f64) -> Real {
    Real(EdgeCurve::round_radius(length))
}

fn is_rational(controls: &[ControlPoint]) -> bool {
    controls
        .iter()
        .any(|control| (control.weight / controls[0].weight - 1.0).abs() > 1e-14)
}

fn weights(controls: &[ControlPoint]) -> List<impl Iterator<Item = Real> + Clone> {
    List(controls.iter().map(|control| Real(control.weight)))
}

/// The multiplicities of the distinct knots, and their values.
fn knot_runs(knots: &Knots) -> (Vec<usize>, Vec<Real>) {
    knots
        .values()
        .chunk_by(|a, b| a == b)
        .map(|run| (run.len(), Real(run[0])))
        .unzip()
}

//! Surfaces as maps from two coordinates, whatever their kind.

use std::f64::consts::TAU;
use std::sync::Arc;

use super::{NurbsChart, Revolution};
use crate::math::{Affine, Plane, Vec2, Vec3, exact_unit_at};

/// A closed coordinate has the period 2π. A pole is a value of v at which u has no meaning. The
/// *outside* is the side from which u and v are right-handed.
pub trait Parametric {
    fn at(&self, coordinates: Vec2) -> Vec3;

    /// Those of a point on or near the surface.
    fn coordinates(&self, point: Vec3) -> Vec2;

    /// The unit tangents along u and v.
    fn tangents(&self, coordinates: Vec2) -> [Vec3; 2];

    /// About how far `point` moves when each coordinate grows by one.
    fn speeds_at(&self, point: Vec3) -> Vec2;

    fn is_closed(&self, axis: usize) -> bool;

    fn is_pole(&self, point: Vec3) -> bool;

    /// Whether it is a cylinder or a cone, on which v is a length along straight lines.
    fn is_ruled(&self) -> bool;

    /// The outward plane through the corners of the rectangle with these ranges of u and v, or as
    /// near them as a plane comes.
    fn plane_across(&self, ranges: [[f64; 2]; 2]) -> Plane;
}

impl Parametric for Revolution {
    fn at(&self, coordinates: Vec2) -> Vec3 {
        let place = self.meridian_at(coordinates.y);
        self.frame
            .transform_point3((exact_unit_at(coordinates.x) * place.x).extend(place.y))
    }

    fn coordinates(&self, point: Vec3) -> Vec2 {
        Vec2::new(self.coordinate(0, point), self.coordinate(1, point))
    }

    fn tangents(&self, coordinates: Vec2) -> [Vec3; 2] {
        let (radial, slope) = (
            exact_unit_at(coordinates.x),
            self.meridian_tangent(coordinates.y),
        );
        [
            radial.perp().extend(0.0),
            (radial * slope.x).extend(slope.y),
        ]
        .map(|tangent| self.frame.transform_vector3(tangent).normalize())
    }

    fn speeds_at(&self, point: Vec3) -> Vec2 {
        let around = self.local(point).truncate().perp().extend(0.0);
        Vec2::new(
            self.frame.transform_vector3(around).length(),
            self.scales().y,
        )
    }

    fn is_closed(&self, axis: usize) -> bool {
        axis == 0 || self.meridian.is_closed()
    }

    fn is_pole(&self, point: Vec3) -> bool {
        self.is_on_axis(point)
    }

    fn is_ruled(&self) -> bool {
        matches!(self.meridian, super::Meridian::Line { .. })
    }

    /// The corners are coplanar. The plane comes from the angles and never from them, so it is good
    /// to the last few bits however small the rectangle is.
    fn plane_across(&self, [[from, to], [low, high]]: [[f64; 2]; 2]) -> Plane {
        // A chord of an ellipse is parallel to the tangent at its middle parameter.
        let outward = -self.meridian_tangent(low.midpoint(high)).perp();
        // Midway between two meridians, the plane is nearer the axis than they are by this factor.
        let inset = libm::cos((to - from) / 2.0);
        let normal = (exact_unit_at(from.midpoint(to)) * outward.x).extend(outward.y * inset);
        let (offset, length) = (inset * outward.dot(self.meridian_at(low)), normal.length());
        Plane {
            normal: normal / length,
            offset: offset / length,
        }
        .transformed(&self.frame)
    }
}

/// A B-spline surface in a place. Both coordinates run from 0 to 2π.
#[derive(Clone)]
pub struct PlacedPatch {
    chart: Arc<NurbsChart>,
    /// Whether u is the patch's second parameter, which puts its poles at values of v.
    is_transposed: bool,
    placement: Affine,
    inverse: Affine,
}

impl PlacedPatch {
    pub fn new(chart: NurbsChart) -> Self {
        let corners =
            [0, chart.patch().controls().len() - 1].map(|it| chart.patch().controls()[it].point);
        Self {
            is_transposed: corners
                .iter()
                .any(|&corner| chart.pole_at(corner) == Some(1)),
            chart: Arc::new(chart),
            placement: Affine::IDENTITY,
            inverse: Affine::IDENTITY,
        }
    }

    /// Every point keeps its coordinates.
    pub fn transformed(&self, placement: &Affine) -> Self {
        let placement = *placement * self.placement;
        Self {
            placement,
            inverse: placement.inverse(),
            ..self.clone()
        }
    }

    /// The patch's own index of a coordinate.
    fn own_axis(&self, axis: usize) -> usize {
        axis ^ usize::from(self.is_transposed)
    }

    fn parameters(&self, coordinates: Vec2) -> Vec2 {
        Vec2::from([0, 1].map(|own| {
            let ([start, end], axis) =
                (self.chart.patch().knots()[own].domain(), self.own_axis(own));
            let fraction = coordinates[axis] / TAU;
            start
                + (end - start)
                    * if self.is_closed(axis) {
                        fraction.rem_euclid(1.0)
                    } else {
                        fraction.clamp(0.0, 1.0)
                    }
        }))
    }

    /// The coordinates of the nearest point. `None` for a point that is far from the patch.
    pub fn locate(&self, point: Vec3) -> Option<Vec2> {
        let own = self
            .chart
            .coordinates(self.inverse.transform_point3(point))?;
        Some(Vec2::from([0, 1].map(|axis| own[self.own_axis(axis)])))
    }

    /// The outward unit normal. A pole takes that of a point just beside it.
    pub fn normal(&self, mut coordinates: Vec2) -> Vec3 {
        if self.is_pole(self.at(coordinates)) {
            coordinates.y = coordinates.y.clamp(1e-6, TAU - 1e-6);
        }
        let [around, along] = self.tangents(coordinates);
        around.cross(along).normalize()
    }

    /// The values of a coordinate at the knots, from 0 to 2π, and the degree between them.
    pub fn breaks(&self, axis: usize) -> (Vec<f64>, usize) {
        let knots = &self.chart.patch().knots()[self.own_axis(axis)];
        let [start, end] = knots.domain();
        (
            knots
                .breaks()
                .iter()
                .map(|knot| TAU * (knot - start) / (end - start))
                .collect(),
            knots.degree(),
        )
    }
}

impl Parametric for PlacedPatch {
    fn at(&self, coordinates: Vec2) -> Vec3 {
        self.placement
            .transform_point3(self.chart.patch().at(self.parameters(coordinates)))
    }

    /// Zero for a point that is far from the patch.
    fn coordinates(&self, point: Vec3) -> Vec2 {
        self.locate(point).unwrap_or_default()
    }

    fn tangents(&self, coordinates: Vec2) -> [Vec3; 2] {
        let partials = self
            .chart
            .patch()
            .point_and_partials(self.parameters(coordinates))
            .1;
        [0, 1].map(|axis| {
            self.placement
                .transform_vector3(partials[self.own_axis(axis)])
                .normalize_or_zero()
        })
    }

    fn speeds_at(&self, point: Vec3) -> Vec2 {
        let [around, along] = [0, 1].map(|axis| self.chart.scales[self.own_axis(axis)]);
        Vec2::new(if self.is_pole(point) { 0.0 } else { around }, along)
            * self.placement.x_axis.length()
    }

    fn is_closed(&self, axis: usize) -> bool {
        self.chart.closed[self.own_axis(axis)]
    }

    fn is_pole(&self, point: Vec3) -> bool {
        self.chart.pole_at(self.inverse.transform_point3(point)) == Some(self.own_axis(0))
    }

    fn is_ruled(&self) -> bool {
        false
    }

    fn plane_across(&self, [[from, to], [low, high]]: [[f64; 2]; 2]) -> Plane {
        let [a, b, c, d] =
            [[from, low], [to, low], [to, high], [from, high]].map(|it| self.at(it.into()));
        Plane::of_triangle_with_area([a, b, c], (c - a).cross(d - b))
    }
}

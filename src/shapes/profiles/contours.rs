//! Closed outlines in the plane z = 0, and the profile inside them.

use super::arrangement::Arrangement;
use crate::brep::{Brep, Complex, FaceAttributes, LabelledFacet, Segment, VOID, WireAttributes};
use crate::geometry::{Curve, Surface, SurfaceSet};
use crate::kernel::KernelError;
use crate::math::{Affine, Bounds, Interner, Plane, RESOLUTION, Vec2, Vec3, triangulate, unit_for};

/// Which points are inside, by the number of times that the outlines go round them counter-clockwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FillRule {
    EvenOdd,
    NonZero,
    Positive,
}

impl FillRule {
    pub(super) fn holds(self, winding: i32) -> bool {
        match self {
            Self::EvenOdd => winding % 2 != 0,
            Self::NonZero => winding != 0,
            Self::Positive => winding > 0,
        }
    }
}

/// One chord of an outline.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub ends: [Vec2; 2],
    /// An index into [`Contours::curves`].
    pub curve: u32,
}

/// Chords in any order, which together form closed outlines. These may cross, touch and overlap.
#[derive(Clone, Debug)]
pub struct Contours {
    pub(super) links: Vec<Link>,
    pub(super) curves: Vec<Curve>,
}

impl Default for Contours {
    fn default() -> Self {
        Self {
            links: Vec::new(),
            curves: vec![Curve::Straight],
        }
    }
}

impl Contours {
    /// The number of [`Curve::Straight`].
    pub const STRAIGHT: u32 = 0;

    /// Gives a number to a true curve in the plane z = 0. Chords of one number join into one edge.
    pub fn curve(&mut self, curve: Curve) -> u32 {
        if curve == Curve::Straight {
            return Self::STRAIGHT;
        }
        self.curves.push(curve);
        self.curves.len() as u32 - 1
    }

    pub fn link(&mut self, from: Vec2, to: Vec2, curve: u32) {
        self.links.push(Link {
            ends: [from, to],
            curve,
        });
    }

    pub fn add_moved(&mut self, other: &Self, shift: Vec2) {
        let motion = Affine::from_translation(shift.extend(0.0));
        let curves: Vec<u32> = other
            .curves
            .iter()
            .map(|curve| self.curve(curve.transformed(&motion)))
            .collect();
        for link in &other.links {
            self.link(
                link.ends[0] + shift,
                link.ends[1] + shift,
                curves[link.curve as usize],
            );
        }
    }

    /// The profile inside the outlines. Its borders keep their curves.
    pub fn fill(&self, rule: FillRule) -> Result<Brep, KernelError> {
        let ends = || self.links.iter().flat_map(|link| link.ends);
        let unit = unit_for(Bounds::of(ends().map(|end| end.extend(0.0))).largest_coordinate());
        if !(ends().all(Vec2::is_finite) && (unit * unit).is_normal()) {
            return Err(KernelError::OutOfRange);
        }
        let leaders = self.curve_leaders(unit * RESOLUTION);
        let scaled = |link: &Link| Link {
            ends: link.ends.map(|end| end / unit),
            curve: leaders[link.curve as usize],
        };
        let arrangement = Arrangement::new(self.links.iter().map(scaled), rule)?;

        let mut complex = Complex::default();
        let (mut points, mut styles, mut edges) =
            (Interner::default(), Interner::default(), Vec::new());
        for side in arrangement.border()? {
            let place = |&point: &u32| arrangement.points[point as usize] * unit + 0.0;
            let ends = side
                .ends
                .map(|end| points.number(end, &mut complex.points, place));
            edges.push(ends);
            if side.curve != Self::STRAIGHT {
                let style = styles.number(side.curve, &mut complex.wire_attributes, |&curve| {
                    WireAttributes {
                        curve: self.curves[curve as usize].clone(),
                        tags: Vec::new(),
                    }
                });
                complex.segments.push(Segment {
                    ends,
                    style,
                    kept: false,
                });
            }
        }
        if !edges.is_empty() {
            triangulate(
                &complex.points,
                Vec3::Z,
                &edges,
                &[],
                &[],
                &mut complex.triangles,
            );
            complex.triangle_facets = vec![0; complex.triangles.len()];
            let plane = Plane {
                normal: Vec3::Z,
                offset: 0.0,
            };
            complex.facets.push(LabelledFacet {
                plane,
                style: 0,
                fills: [VOID; 2],
            });
            complex.face_attributes.push(FaceAttributes::default());
        }
        Ok(Brep::assemble(complex))
    }

    /// For each curve, the first that is the same circle or ellipse, or else itself.
    fn curve_leaders(&self, resolution: f64) -> Vec<u32> {
        let (mut cylinders, mut firsts) = (SurfaceSet::new(resolution), Vec::new());
        let leader = |(number, curve): (u32, &Curve)| {
            let Curve::Circle(frame) = curve else {
                return number;
            };
            let up = Vec3::Z * frame.x_axis.length();
            let upright = Affine::from_cols(frame.x_axis, frame.y_axis, up, frame.translation);
            let cylinder = cylinders.intern(&Surface::Cylinder(upright));
            firsts.resize(cylinders.count(), number);
            firsts[cylinder as usize]
        };
        (0..).zip(&self.curves).map(leader).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn area(outlines: &[Vec<Vec2>], rule: FillRule) -> f64 {
        let mut contours = Contours::default();
        for outline in outlines {
            for (&from, &to) in outline.iter().zip(outline.iter().cycle().skip(1)) {
                contours.link(from, to, Contours::STRAIGHT);
            }
        }
        let profile = contours.fill(rule).unwrap();
        assert_eq!(profile.validate(), Ok(()));
        (0..profile.complex().triangles.len())
            .map(|triangle| profile.complex().area_of(triangle))
            .sum()
    }

    #[test]
    fn the_rule_decides_what_an_overlap_is() {
        let square = |at: f64| {
            [Vec2::ZERO, Vec2::X, Vec2::ONE, Vec2::Y]
                .map(|corner| corner * 2.0 + at)
                .to_vec()
        };
        let mut outlines = [square(0.0), square(1.0), square(5.0)];
        outlines[2].reverse();
        let areas = [FillRule::EvenOdd, FillRule::NonZero, FillRule::Positive]
            .map(|rule| area(&outlines, rule));
        assert_eq!(areas, [10.0, 11.0, 7.0]);
        assert_eq!(area(&[], FillRule::NonZero), 0.0);
    }

    #[test]
    fn tangles_on_a_grid_keep_their_area_when_turned() {
        let mut random = fastrand::Rng::with_seed(6);
        for _ in 0..200 {
            let tangle: Vec<Vec2> = (0..20)
                .map(|_| Vec2::new(random.u8(..5).into(), random.u8(..5).into()))
                .collect();
            let turn = Vec2::from_angle(random.f64());
            let turned: Vec<Vec2> = tangle
                .iter()
                .map(|&point| turn.rotate(point) + 0.1)
                .collect();
            for rule in [FillRule::EvenOdd, FillRule::NonZero] {
                let [given, turned] =
                    [&tangle, &turned].map(|outline| area(std::slice::from_ref(outline), rule));
                assert!((given - turned).abs() < 1e-8, "{tangle:?}");
            }
        }
    }
}

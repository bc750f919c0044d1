//! Changes the samples where their hull does not have the true faces.

use rustc_hash::FxHashSet;

use super::{Face, Faceter, Strip, Vertices};
use crate::math::{Jagged, Vec3};
use crate::shapes::hull::curved::bisector::Ruling;
use crate::shapes::hull::curved::generator::PAST_BORDER;
use crate::shapes::hull::curved::roots::root;

/// Points within spheres and tori are added in the first rounds only, since a border may take them
/// away again.
const INNER_ROUNDS: usize = 6;

/// In weld distances. Strips that are narrower could lie in one plane, within the resolution.
const NARROW: f64 = 64.0;

impl Faceter<'_> {
    /// A point may be inside the true hull and yet outside the facets. A true vertex, unlike it,
    /// ends a ruling or has only flat faces. Gives whether there were any such.
    pub(super) fn drop_hidden_points(
        &mut self,
        vertices: &Vertices,
        polygons: &Jagged<u32>,
        faces: &[Option<Face>],
    ) -> bool {
        let astray = polygons
            .iter()
            .zip(faces)
            .filter(|(_, face)| face.is_none());
        let corners: FxHashSet<u32> = astray.flat_map(|(corners, _)| corners).copied().collect();
        let (count, mut own) = (self.points.len(), vertices.of_points.iter());
        self.points.retain(|_| {
            own.next().is_some_and(|it| {
                !corners.contains(it) || !vertices.strips[*it as usize].is_empty()
            })
        });
        self.points.len() < count
    }

    /// Changes the samples about the facets that are on no face or too deep. Gives whether it did.
    pub(super) fn refine(
        &mut self,
        vertices: &Vertices,
        polygons: &Jagged<u32>,
        faces: &[Option<Face>],
        round: usize,
    ) -> bool {
        let (mut splits, mut intruders, mut added) =
            (Vec::new(), FxHashSet::<u32>::default(), Vec::new());
        for (corners, face) in polygons.iter().zip(faces) {
            let is_inner = |corner: &&u32| vertices.strips[**corner as usize].is_empty();
            match *face {
                Some(Face::Generator(number)) if round <= INNER_ROUNDS => {
                    added.extend(self.deep_point(vertices, corners, number))
                }
                Some(_) => {}
                None => {
                    let has_border = !corners.iter().all(|corner| is_inner(&corner));
                    intruders.extend(corners.iter().filter(is_inner).filter(|_| has_border));
                    let count = splits.len();
                    self.split_under(vertices, corners, &mut splits);
                    if splits.len() == count {
                        self.halve_at(vertices, corners, &mut splits);
                    }
                }
            }
        }
        let count = self.samples.inner.len();
        let mut own = vertices.of_inner.iter();
        self.samples
            .inner
            .retain(|_| own.next().is_some_and(|it| !intruders.contains(it)));
        let is_changed =
            self.samples.inner.len() < count || !splits.is_empty() || !added.is_empty();
        self.samples.inner.extend(added);
        for (bridge, parameter) in splits {
            let rulings = &mut self.samples.rulings[bridge as usize];
            let ruling = self.bridges[bridge as usize].bisector.at(parameter);
            let place = rulings.partition_point(|it| it.parameter < parameter);
            let is_known = |it: &Ruling| it.is_near(&ruling, self.envelope.accuracy.weld);
            if !rulings[place.saturating_sub(1)..]
                .iter()
                .take(2)
                .any(is_known)
            {
                rulings.insert(place, ruling);
            }
        }
        is_changed
    }

    /// The point of a sphere or a torus above the deepest part of a facet, if that is too deep.
    fn deep_point(&self, vertices: &Vertices, corners: &[u32], number: u32) -> Option<(Vec3, u32)> {
        let generator = self.envelope.generator(number);
        let points = corners
            .iter()
            .map(|&corner| vertices.points[corner as usize]);
        let centroid = points.clone().sum::<Vec3>() / corners.len() as f64;
        let sides = points.clone().zip(points.cycle().skip(1));
        let probes = sides.map(|(from, to)| from.midpoint(to)).chain([centroid]);
        let (depth, deepest) = probes
            .map(|probe| (generator.distance(probe), probe))
            .max_by(|a, b| a.0.total_cmp(&b.0))?;
        let core = generator.core_near(deepest);
        let mut normal = (deepest - core).try_normalize()?;
        let mut probe = normal;
        // A chord of a torus's top circle runs over its inner half.
        let spoke = (core - generator.center).normalize_or_zero();
        if let Some(disc) = generator.disc.filter(|_| normal.dot(spoke) < PAST_BORDER) {
            normal = disc.axis * normal.dot(disc.axis).signum();
            probe = (normal + spoke * PAST_BORDER).normalize();
        }
        (depth > self.tolerance && self.envelope.is_outermost(number, probe))
            .then(|| (core + normal * generator.radius, number))
    }

    /// Adds the parameters at which to split the strips that the corners of a facet stand out of.
    fn split_under(&self, vertices: &Vertices, corners: &[u32], splits: &mut Vec<(u32, f64)>) {
        for &(strip, _) in corners.iter().flat_map(|&it| &vertices.strips[it as usize]) {
            // A point that stands out beside one rim is also joined to the chord of the other.
            for side in 0..2 {
                for &corner in corners {
                    let parameter = self.split_of(vertices, strip, side, corner);
                    splits.extend(parameter.map(|parameter| (strip.bridge, parameter)));
                }
            }
        }
    }

    /// Adds the middles of the strips at a facet's corners. A twisted strip, or one beside a blunt
    /// edge, may be too deep for the facets beyond it with no one point to blame.
    fn halve_at(&self, vertices: &Vertices, corners: &[u32], splits: &mut Vec<(u32, f64)>) {
        for &(strip, side) in corners.iter().flat_map(|&it| &vertices.strips[it as usize]) {
            let bridge = strip.bridge as usize;
            let rulings = &self.samples.rulings[bridge][strip.index as usize..];
            if !self.bridges[bridge].bisector.sides[usize::from(side)].is_point() {
                splits.push((
                    strip.bridge,
                    rulings[0].parameter.midpoint(rulings[1].parameter),
                ));
            }
        }
    }

    /// `None` unless `corner` is on the sphere or torus beside the strip, and beyond its plane.
    fn split_of(&self, vertices: &Vertices, strip: Strip, side: usize, corner: u32) -> Option<f64> {
        let (bridge, weld) = (
            &self.bridges[strip.bridge as usize],
            self.envelope.accuracy.weld,
        );
        let rulings = &self.samples.rulings[strip.bridge as usize][strip.index as usize..][..2];
        let (point, own) = (
            vertices.points[corner as usize],
            &vertices.strips[corner as usize],
        );
        let [from, to] = [0, 1].map(|end| rulings[end].ends[side]);
        let is_beyond = |ruling: &Ruling| {
            let normal = (to - from)
                .cross(ruling.ends[1] - ruling.ends[0])
                .normalize_or(ruling.normal);
            (point - from).dot(normal) * normal.dot(ruling.normal).signum()
                > -self.envelope.accuracy.resolution
        };
        if own.iter().any(|it| it.0 == strip)
            || !vertices.generators[corner as usize].contains(&bridge.generators[side])
            || !rulings.iter().any(is_beyond)
        {
            return None;
        }

        // Two borders that meet at a small angle would split each other for ever under their
        // points. So they are split at equal distances from where they meet, after Ruppert.
        let ends = &vertices.rulings[strip.bridge as usize];
        let is_shared = |end: &u32| {
            let others = vertices.strips[*end as usize]
                .iter()
                .filter(|it| it.0.bridge != strip.bridge);
            others
                .into_iter()
                .any(|it| own.iter().any(|own| own.0.bridge == it.0.bridge))
        };
        let shared = [ends[0][side], ends[ends.len() - 1][side]]
            .into_iter()
            .filter(is_shared);
        let meeting = shared
            .map(|end| vertices.points[end as usize])
            .min_by(|a, b| a.distance(point).total_cmp(&b.distance(point)));
        let past = |on_rim: Vec3| match meeting {
            Some(meeting) => on_rim.distance(meeting) - point.distance(meeting),
            None => (on_rim - point).dot((to - from).normalize_or_zero()),
        };
        let bracket = [0, 1].map(|end| rulings[end].parameter);
        let is_between =
            past(from) * past(to) < 0.0 && past(from).abs().min(past(to).abs()) > NARROW * weld;
        Some(if is_between {
            root(|at| past(bridge.bisector.at(at).ends[side]), bracket)
        } else {
            bracket[0].midpoint(bracket[1])
        })
    }
}

//! Reads a STEP file back, with geometry of its own, so that the tests need not trust the writer's.

use std::collections::BTreeMap;

use glam::DVec3;

#[derive(Clone, Debug, PartialEq)]
pub enum Value {
    Number(f64),
    Text(String),
    Reference(u32),
    /// An enumeration, `$` or `*`.
    Word(String),
    List(Vec<Value>),
    /// An entity, or a part of a complex one.
    Named(String, Vec<Value>),
}

pub struct StepFile(BTreeMap<u32, Value>);

/// An entity in its file. A complex one has the name of its B-spline part, and that part's
/// attributes in order.
#[derive(Clone)]
pub struct Entity<'a> {
    file: &'a StepFile,
    pub id: u32,
    pub kind: String,
    pub values: Vec<Value>,
}

fn parse(rest: &mut &str) -> Value {
    *rest = rest.trim_start_matches([' ', '\n', ',']);
    if let Some(text) = rest.strip_prefix('\'') {
        let mut end = text.find('\'').unwrap();
        while text[end + 1..].starts_with('\'') {
            end += 2 + text[end + 2..].find('\'').unwrap();
        }
        *rest = &text[end + 1..];
        return Value::Text(text[..end].to_owned());
    }
    let (word, after) = rest.split_at(rest.find(['(', ')', ',', ';']).unwrap());
    *rest = after;
    if let Some(inside) = after.strip_prefix('(') {
        let mut items = Vec::new();
        *rest = inside;
        while !rest.starts_with(')') {
            items.push(parse(rest));
        }
        *rest = &rest[1..];
        return if word.is_empty() {
            Value::List(items)
        } else {
            Value::Named(word.to_owned(), items)
        };
    }
    match word.strip_prefix('#') {
        Some(id) => Value::Reference(id.parse().unwrap()),
        None => word
            .parse()
            .map_or_else(|_| Value::Word(word.to_owned()), Value::Number),
    }
}

impl Value {
    pub fn number(&self) -> f64 {
        if let Self::Number(number) = self {
            *number
        } else {
            panic!("{self:?} is no number")
        }
    }

    pub fn items(&self) -> &[Self] {
        if let Self::List(items) | Self::Named(_, items) = self {
            items
        } else {
            &[]
        }
    }

    fn numbers(&self) -> Vec<f64> {
        self.items().iter().map(Self::number).collect()
    }

    fn references(&self) -> Vec<u32> {
        if let Self::Reference(id) = self {
            vec![*id]
        } else {
            self.items().iter().flat_map(Self::references).collect()
        }
    }
}

impl StepFile {
    /// Panics unless the file is well formed, and every reference has its entity.
    pub fn read(bytes: &[u8]) -> Self {
        let text = str::from_utf8(bytes).unwrap();
        assert!(text.is_ascii() && text.starts_with("ISO-10303-21;\nHEADER;\n"));
        let mut rest = text
            .split_once("\nDATA;\n")
            .unwrap()
            .1
            .strip_suffix("ENDSEC;\nEND-ISO-10303-21;\n")
            .unwrap();
        let mut entities = BTreeMap::new();
        while let Some((id, after)) = rest.split_once('=') {
            rest = after;
            assert!(
                entities
                    .insert(id[1..].parse().unwrap(), parse(&mut rest))
                    .is_none()
            );
            rest = rest.strip_prefix(";\n").unwrap();
        }
        assert!(
            entities
                .values()
                .flat_map(Value::references)
                .all(|id| entities.contains_key(&id))
        );
        Self(entities)
    }

    fn get(&self, id: u32) -> Entity<'_> {
        let (kind, values) = match &self.0[&id] {
            Value::Named(kind, values) => (kind.clone(), values.clone()),
            parts => {
                let Some(Value::Named(kind, _)) = parts.items().get(2) else {
                    panic!("#{id} is no entity")
                };
                (
                    kind.clone(),
                    [Value::Text(String::new())]
                        .iter()
                        .chain(parts.items().iter().flat_map(Value::items))
                        .cloned()
                        .collect(),
                )
            }
        };
        Entity {
            file: self,
            id,
            kind,
            values,
        }
    }

    pub fn all(&self, kind: &str) -> Vec<Entity<'_>> {
        self.0
            .keys()
            .map(|&id| self.get(id))
            .filter(|entity| entity.kind == kind)
            .collect()
    }

    /// The names of all entities of a kind, as the file spells them.
    pub fn names(&self, kind: &str) -> Vec<String> {
        let name = |entity: &Entity| {
            if let Value::Text(name) = &entity.values[0] {
                name.clone()
            } else {
                String::new()
            }
        };
        self.all(kind).iter().map(name).collect()
    }
}

impl<'a> Entity<'a> {
    pub fn at(&self, index: usize) -> Self {
        self.list(index).remove(0)
    }

    pub fn list(&self, index: usize) -> Vec<Self> {
        self.values[index]
            .references()
            .into_iter()
            .map(|id| self.file.get(id))
            .collect()
    }

    pub fn flag(&self, index: usize) -> bool {
        self.values[index] == Value::Word(".T.".into())
    }

    /// Of a point, a direction or a vertex.
    pub fn vector(&self) -> DVec3 {
        if self.kind == "VERTEX_POINT" {
            self.at(1).vector()
        } else {
            DVec3::from_slice(&self.values[1].numbers())
        }
    }

    /// The origin and the axes of a curve's or a surface's placement.
    fn frame(&self) -> [DVec3; 4] {
        let [origin, z, x] = [1, 2, 3].map(|index| self.at(1).at(index).vector());
        [origin, x, z.cross(x), z]
    }

    /// Points along an edge's curve, from its first vertex to its second.
    pub fn samples(&self) -> Vec<DVec3> {
        let ([from, to], curve) = ([1, 2].map(|end| self.at(end).vector()), self.at(3));
        let shares = (0..=20).map(|step| f64::from(step) / 20.0);
        match curve.kind.as_str() {
            "LINE" => {
                let (start, direction) = (curve.at(1).vector(), curve.at(2).at(1).vector());
                shares
                    .map(|fraction| {
                        start + (from.lerp(to, fraction) - start).project_onto(direction)
                    })
                    .collect()
            }
            "CIRCLE" | "ELLIPSE" => {
                let ([center, x, y, _], radii) = (curve.frame(), &curve.values[2..]);
                let [x, y] = [x * radii[0].number(), y * radii[radii.len() - 1].number()];
                let angle = |point: DVec3| {
                    ((point - center).dot(y) / y.dot(y)).atan2((point - center).dot(x) / x.dot(x))
                };
                let sweep =
                    (angle(to) - angle(from) - 1e-9).rem_euclid(std::f64::consts::TAU) + 1e-9;
                shares
                    .map(|fraction| angle(from) + sweep * fraction)
                    .map(|it| center + x * it.cos() + y * it.sin())
                    .collect()
            }
            _ => {
                let (controls, knots) = (curve.controls(2, 9), curve.knots(6, 7));
                shares
                    .map(|fraction| de_boor(&controls, &knots, fraction))
                    .map(|it| it.truncate() / it.w)
                    .collect()
            }
        }
    }

    /// In homogeneous coordinates.
    fn controls(&self, points: usize, weights: usize) -> Vec<glam::DVec4> {
        fn flat(value: &Value) -> Vec<f64> {
            if let Value::Number(number) = value {
                vec![*number]
            } else {
                value.items().iter().flat_map(flat).collect()
            }
        }
        let weights = self.values.get(weights).map(flat).unwrap_or_default();
        let weighted = |(index, point): (usize, &Self)| {
            point.vector().extend(1.0) * weights.get(index).unwrap_or(&1.0)
        };
        self.list(points).iter().enumerate().map(weighted).collect()
    }

    fn knots(&self, repeats: usize, values: usize) -> Vec<f64> {
        let runs = self.values[repeats]
            .numbers()
            .into_iter()
            .zip(self.values[values].numbers());
        runs.flat_map(|(count, knot)| vec![knot; count as usize])
            .collect()
    }

    /// From a point to a surface.
    pub fn distance(&self, point: DVec3) -> f64 {
        let search = |at: &dyn Fn(f64) -> f64| {
            let (mut best, mut step) = (
                (0..=64)
                    .map(|it| f64::from(it) / 64.0)
                    .min_by(|a, b| at(*a).total_cmp(&at(*b)))
                    .unwrap(),
                1.0 / 64.0,
            );
            for _ in 0..30 {
                step /= 2.0;
                // The ends of a closed spline are neighbours.
                let tries = [
                    best,
                    (best - step).rem_euclid(1.0),
                    (best + step).rem_euclid(1.0),
                ];
                best = tries
                    .into_iter()
                    .min_by(|a, b| at(*a).total_cmp(&at(*b)))
                    .unwrap();
            }
            at(best)
        };
        let along = |controls: &[glam::DVec4], knots: &[f64], distance: &dyn Fn(DVec3) -> f64| {
            search(&|fraction| {
                let found = de_boor(controls, knots, fraction);
                distance(found.truncate() / found.w)
            })
        };
        let swept = |distance: &dyn Fn(DVec3) -> f64| {
            along(
                &self.at(1).controls(2, 9),
                &self.at(1).knots(6, 7),
                distance,
            )
        };
        let meridian = |origin: DVec3, axis: DVec3, at: DVec3| {
            glam::dvec2(
                (at - origin).reject_from(axis).length(),
                (at - origin).dot(axis),
            )
        };
        match self.kind.as_str() {
            "SURFACE_OF_LINEAR_EXTRUSION" => {
                let direction = self.at(2).at(1).vector();
                swept(&|at| (at - point).reject_from(direction).length())
            }
            "SURFACE_OF_REVOLUTION" => {
                let [origin, axis] = [1, 2].map(|index| self.at(2).at(index).vector());
                swept(&|at| meridian(origin, axis, at).distance(meridian(origin, axis, point)))
            }
            "B_SPLINE_SURFACE_WITH_KNOTS" => {
                let (net, across, knots) =
                    (self.controls(3, 13), self.knots(8, 10), self.knots(9, 11));
                let rows: Vec<_> = net
                    .chunks(self.values[3].items()[0].items().len())
                    .collect();
                let columns: Vec<Vec<_>> = (0..rows[0].len())
                    .map(|index| rows.iter().map(|row| row[index]).collect())
                    .collect();
                search(&|fraction| {
                    let line: Vec<_> = columns
                        .iter()
                        .map(|column| de_boor(column, &across, fraction))
                        .collect();
                    along(&line, &knots, &|at| at.distance(point))
                })
            }
            kind => {
                let ([origin, _, _, axis], size) =
                    (self.frame(), |index: usize| self.values[index].number());
                let place = meridian(origin, axis, point);
                f64::abs(match kind {
                    "PLANE" => place.y,
                    "CYLINDRICAL_SURFACE" => place.x - size(2),
                    "CONICAL_SURFACE" => {
                        (place.x - size(2)) * size(3).cos() - place.y * size(3).sin()
                    }
                    "SPHERICAL_SURFACE" => place.length() - size(2),
                    "TOROIDAL_SURFACE" => place.distance(glam::dvec2(size(2), 0.0)) - size(3),
                    _ => panic!("{kind} is no surface"),
                })
            }
        }
    }
}

/// The knots are clamped.
fn de_boor(controls: &[glam::DVec4], knots: &[f64], fraction: f64) -> glam::DVec4 {
    let (degree, at) = (
        knots.len() - controls.len() - 1,
        knots[0] + (knots[knots.len() - 1] - knots[0]) * fraction,
    );
    let first = knots
        .partition_point(|&knot| knot <= at)
        .min(controls.len())
        - 1
        - degree;
    let mut points = controls[first..=first + degree].to_vec();
    for level in 1..=degree {
        for index in (level..=degree).rev() {
            let (low, high) = (
                knots[first + index],
                knots[first + index + degree + 1 - level],
            );
            points[index] = points[index - 1].lerp(points[index], (at - low) / (high - low));
        }
    }
    points[degree]
}

use std::collections::{BTreeMap, BTreeSet};

use super::*;
use crate::brep::{Complex, LabelledFacet, RegionLabel, Segment, VOID};
use crate::kernel::{Attributes, Csg, CsgNode, Geometry, Leaf};
use crate::math::{Affine, Vec3};
use crate::shapes::{LeafGeometry, Primitive, Tessellation, tessellate};

fn options() -> ExportOptions {
    ExportOptions {
        name: "a part".to_owned(),
        units: "mm".to_owned(),
        unit_in_metres: 0.001,
        max_edge: None,
        view: View::default(),
    }
}

/// The triangles of primitives that are moved apart. Every other facet faces into its solid.
fn complex_of(solids: &[(Primitive, Vec3)]) -> Complex {
    let node = |(primitive, at): &(Primitive, Vec3)| {
        let geometry = LeafGeometry::Primitive(primitive.clone());
        CsgNode::Leaf(Leaf {
            geometry,
            placement: Affine::from_translation(*at),
            attributes: Attributes::default(),
        })
    };
    let mut complex = Complex::default();
    for node in tessellate(
        Csg {
            nodes: solids.iter().map(node).collect(),
        },
        crate::shapes::Fidelity::new(0.01),
        &[],
        None,
    )
    .unwrap()
    .nodes
    {
        let CsgNode::Leaf(Leaf {
            geometry: Geometry::Mesh(mesh),
            placement,
            ..
        }) = node
        else {
            panic!("no mesh")
        };
        let first = complex.points.len() as u32;
        complex.points.extend(
            mesh.points
                .iter()
                .map(|&point| placement.transform_point3(point)),
        );
        for (corners, facet) in mesh.polygons.iter().zip(&mesh.facets) {
            let (inward, plane) = (
                complex.facets.len() % 2 == 1,
                facet.plane.transformed(&placement),
            );
            for pair in corners[1..].windows(2) {
                let [b, c] = if inward {
                    [pair[1], pair[0]]
                } else {
                    [pair[0], pair[1]]
                };
                complex
                    .triangles
                    .push([corners[0], b, c].map(|corner| first + corner));
                complex.triangle_facets.push(complex.facets.len() as u32);
            }
            let (plane, labels) = if inward {
                (plane.flipped(), [VOID, RegionLabel(1)])
            } else {
                (plane, [RegionLabel(1), VOID])
            };
            complex.facets.push(LabelledFacet {
                plane,
                attributes: 0,
                labels,
            });
        }
    }
    complex
}

fn block(size: [f64; 3], at: [f64; 3]) -> (Primitive, Vec3) {
    (
        Primitive::Box {
            min: Vec3::ZERO,
            max: size.into(),
        },
        at.into(),
    )
}

/// An STL as a slicer sees it, joined by equal coordinates. It must be a closed manifold.
struct Sliced {
    triangles: usize,
    euler_characteristic: i64,
    volume: f64,
    warnings: Vec<String>,
}

fn sliced(complex: &Complex) -> Sliced {
    let (bytes, warnings) = stl::encode(complex, &options()).unwrap();
    let triangles = u32::from_le_bytes(bytes[80..84].try_into().unwrap()) as usize;
    assert_eq!(bytes.len(), 84 + 50 * triangles);
    let (mut numbers, mut edges, mut volume) = (BTreeMap::new(), BTreeSet::new(), 0.0);
    for record in bytes[84..].chunks(50) {
        let number = |index: usize| {
            f64::from(f32::from_le_bytes(
                record[4 * index..][..4].try_into().unwrap(),
            ))
        };
        let corners =
            [3, 6, 9].map(|at| Vec3::new(number(at), number(at + 1), number(at + 2)) + 0.0);
        volume += (corners[0] - complex.points[0])
            .dot((corners[1] - corners[0]).cross(corners[2] - corners[0]))
            / 6.0;
        let [a, b, c] = corners.map(|corner| {
            let next = numbers.len();
            *numbers
                .entry(corner.to_array().map(f64::to_bits))
                .or_insert(next)
        });
        assert!(
            [[a, b], [b, c], [c, a]]
                .into_iter()
                .all(|edge| edge[0] != edge[1] && edges.insert(edge))
        );
    }
    assert!(edges.iter().all(|&[from, to]| edges.contains(&[to, from])));
    let euler_characteristic = (numbers.len() + triangles) as i64 - edges.len() as i64 / 2;
    Sliced {
        triangles,
        euler_characteristic,
        volume,
        warnings,
    }
}

#[test]
fn an_stl_holds_the_outer_skin_facing_out() {
    let mut complex = complex_of(&[block([1.0, 2.0, 3.0], [-1.0; 3]), block([1.0; 3], [5.0; 3])]);
    complex.facets[6..]
        .iter_mut()
        .for_each(|facet| facet.labels = [RegionLabel(1), RegionLabel(2)]);
    let stl = sliced(&complex);
    assert_eq!(
        (stl.triangles, stl.volume, stl.warnings.len()),
        (12, 6.0, 0)
    );
    complex.facets[6].labels = [VOID; 2];
    assert!(sliced(&complex).warnings[0].contains("sheets"));
    let empty = sliced(&Complex::default());
    assert_eq!((empty.triangles, empty.warnings.len()), (0, 0));
}

#[test]
fn an_edge_too_short_for_float32_collapses_quietly() {
    let blunt = Primitive::Cone {
        radii: [2.0, 1e-9],
        heights: [0.0, 1.0],
        tessellation: Tessellation::Segments(12),
    };
    let stl = sliced(&complex_of(&[(blunt, Vec3::splat(10.0))]));
    assert_eq!(
        (stl.triangles, stl.euler_characteristic, stl.warnings.len()),
        (22, 2, 0)
    );
}

#[test]
fn a_gap_too_fine_for_float32_stays_open_with_a_warning() {
    let stl = sliced(&complex_of(&[
        block([1.0; 3], [0.0; 3]),
        block([1.0; 3], [1.0 + 1e-9, 0.0, 0.0]),
    ]));
    assert_eq!((stl.triangles, stl.euler_characteristic), (24, 4));
    assert!(stl.volume < 2.0 && stl.volume > 2.0 - 1e-6);
    assert!(stl.warnings[0].contains("finer"));
}

#[test]
fn topology_survives_at_any_distance_from_the_origin() {
    let ring = Primitive::Torus {
        major: 2.0,
        minor: 0.5,
        tessellation: Tessellation::Segments(24),
    };
    let ball = Primitive::Sphere {
        radius: 1.0,
        tessellation: Tessellation::Segments(40),
    };
    for exponent in 4..11 {
        let at = Vec3::new(1.0, -0.7, 0.01) * 10f64.powi(exponent);
        let stl = sliced(&complex_of(&[
            (ring.clone(), at),
            (ball.clone(), at),
            block([9.0, 9.0, 1e-3], (at + 3.0).into()),
        ]));
        assert_eq!(stl.euler_characteristic, 4);
        assert!(exponent < 5 || stl.warnings[0].contains("nearer the origin"));
    }
    assert_eq!(
        sliced(&complex_of(&[block([1e-60; 3], [0.0; 3])])).euler_characteristic,
        2
    );
}

#[test]
fn coordinates_beyond_float32_are_an_error() {
    let error = stl::encode(&complex_of(&[block([1e39; 3], [0.0; 3])]), &options()).unwrap_err();
    assert!(error.message.contains("too large"));
}

#[test]
fn an_obj_keeps_every_digit_and_faces_out() {
    let mut complex = complex_of(&[block([1.0 / 3.0, 1e-20, 1e20], [0.0; 3])]);
    complex.segments.push(Segment {
        ends: [0, 7],
        attributes: 0,
        kept: true,
    });
    let text = String::from_utf8(obj::encode(&complex, &options())).unwrap();
    let rows = |start: &'static str| {
        let numbers = |row: &str| {
            row.split(' ')
                .map(|word| word.parse().unwrap())
                .collect::<Vec<f64>>()
        };
        text.lines()
            .filter_map(move |line| line.strip_prefix(start))
            .map(numbers)
    };
    assert_eq!(
        rows("v ")
            .map(|row| Vec3::from_slice(&row))
            .collect::<Vec<_>>(),
        complex.points
    );
    let corner = |number: f64| complex.points[number as usize - 1];
    let volume: f64 = rows("f ")
        .map(|row| corner(row[0]).dot(corner(row[1]).cross(corner(row[2]))) / 6.0)
        .sum();
    assert!((volume - 1.0 / 3.0).abs() < 1e-15);
    assert!(text.contains("\no a_part\n") && text.ends_with("\nl 1 8\n"));
}

#[test]
fn formats_are_named_in_any_case() {
    assert_eq!(
        Format::from_name("STL").map(|format| format.file_names("a")),
        Some(vec!["a.stl".to_owned()])
    );
    assert_eq!(Format::from_name("sldprt"), None);
}

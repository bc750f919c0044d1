//! The library's `Brep`, on shapes that the kernel builds.

use std::sync::Arc;

use geomc::{
    Brep, BrepFault, Coedge, Curve, Engine, Face, FormatError, Location, Request, Surface, Vertex,
};
use glam::DVec3;

use crate::support::{Project, assert_says};

#[track_caller]
fn brep_of(shape: &str) -> Arc<Brep> {
    let project = Project::of_shape(shape, "gbrep");
    let model = Engine::default().evaluate(&Request::new(project.path("geomc.yaml")), "main");
    model
        .unwrap_or_else(|errors| panic!("{shape}: {errors:?}"))
        .brep
}

/// Parts on a small lattice, so that many touch.
fn any_shape(dice: &mut fastrand::Rng) -> String {
    let vector =
        |dice: &mut fastrand::Rng, least| format!("{:?}", [(); 3].map(|()| dice.u8(least..3)));
    let mut parts = Vec::new();
    for _ in 0..dice.usize(2..6) {
        let part = match dice.u8(..10) {
            0 => "sphere(1, segments=8)".to_owned(),
            1 => "cylinder(1, 2, segments=8)".to_owned(),
            2 => format!("rectangle([2, 3]).rotate([{}, 0, 0])", 90 * dice.u8(..2)),
            3 => format!("polyline([[0, 0, 0], {}, [3, 0, 0]])", vector(dice, 1)),
            4 => "point([0.5, 0.5, 1])".to_owned(),
            _ => format!("box({})", vector(dice, 1)),
        };
        parts.push(format!("{part}.translate({})", vector(dice, 0)));
    }
    let (operation, angle) = (
        ["group", "group", "union", "difference"][dice.usize(..4)],
        37 * dice.u8(..2),
    );
    format!(
        "{operation}({}).rotate({angle}, axis=[1, 2, 3])",
        parts.join(", ")
    )
}

fn for_many_shapes(check: impl Fn(&Brep)) {
    let mut dice = fastrand::Rng::with_seed(3);
    for _ in 0..60 {
        let shape = any_shape(&mut dice);
        println!("{shape}");
        check(&brep_of(&shape));
    }
}

/// `listed` has no repeats, and holds just those of `all` that are `wanted`.
#[track_caller]
fn assert_lists<T: Copy + Eq + std::fmt::Debug>(
    listed: impl Iterator<Item = T>,
    all: impl Iterator<Item = T>,
    wanted: impl Fn(T) -> bool,
) {
    let listed: Vec<_> = listed.collect();
    let wanted: Vec<_> = all.filter(|&each| wanted(each)).collect();
    let is_same = listed.len() == wanted.len() && wanted.iter().all(|each| listed.contains(each));
    assert!(is_same, "{listed:?} is not {wanted:?}");
}

#[track_caller]
fn assert_near(got: f64, wanted: f64) {
    assert!((got - wanted).abs() < 1e-8, "{got} is not {wanted}");
}

fn ends(coedge: Coedge<'_>) -> [Vertex<'_>; 2] {
    let [start, end] = coedge.edge().vertices();
    if coedge.is_forward() {
        [start, end]
    } else {
        [end, start]
    }
}

fn triangles(face: Face<'_>) -> impl Iterator<Item = [DVec3; 3]> {
    face.triangles().map(|corners| corners.map(DVec3::from))
}

#[test]
fn the_nine_relations_agree() {
    for_many_shapes(|brep| {
        let is_corner = |face: Face, vertex: Vertex| {
            face.triangles()
                .flatten()
                .any(|corner| corner == vertex.point())
        };
        for vertex in brep.vertices() {
            assert_lists(vertex.edges(), brep.edges(), |edge| {
                edge.vertices().contains(&vertex)
            });
            assert_lists(vertex.faces(), brep.faces(), |face| is_corner(face, vertex));
            assert_lists(vertex.vertices(), brep.vertices(), |other| {
                other != vertex && vertex.edges().any(|edge| edge.vertices().contains(&other))
            });
        }
        for edge in brep.edges() {
            let points: Vec<_> = edge.points().collect();
            assert_eq!(
                edge.vertices().map(Vertex::point),
                [points[0], points[points.len() - 1]]
            );
            assert_lists(edge.edges(), brep.edges(), |other| {
                other != edge
                    && other
                        .vertices()
                        .iter()
                        .any(|end| edge.vertices().contains(end))
            });
            let holds_start =
                |corners: &[[f64; 3]; 3]| points[..2].iter().all(|each| corners.contains(each));
            for face in brep.faces() {
                let uses = edge.faces().filter(|&each| each == face).count();
                assert_eq!(uses, face.triangles().filter(holds_start).count());
            }
        }
        for face in brep.faces() {
            assert_lists(face.vertices(), brep.vertices(), |vertex| {
                is_corner(face, vertex)
            });
            assert_lists(face.edges(), brep.edges(), |edge| {
                edge.faces().any(|each| each == face)
            });
            assert_lists(face.faces(), brep.faces(), |other| {
                other != face
                    && face
                        .edges()
                        .any(|edge| edge.faces().any(|each| each == other))
            });
        }
    });
}

#[test]
fn loops_close_and_enclose_the_area_of_their_face() {
    for_many_shapes(|brep| {
        for face in brep.faces() {
            let mut areas = Vec::new();
            for each in face.loops() {
                let steps: Vec<_> = each.coedges().collect();
                let mut area = DVec3::ZERO;
                for (&step, &next) in steps.iter().zip(steps.iter().cycle().skip(1)) {
                    assert_eq!((ends(step)[1], step.face()), (ends(next)[0], face));
                    let points: Vec<_> = step.edge().points().map(DVec3::from).collect();
                    let swept: DVec3 = points
                        .windows(2)
                        .map(|pair| pair[0].cross(pair[1]) / 2.0)
                        .sum();
                    area += if step.is_forward() { swept } else { -swept };
                }
                areas.push(area);
            }
            let facets: DVec3 = triangles(face)
                .map(|[a, b, c]| (b - a).cross(c - a) / 2.0)
                .sum();
            assert_near(facets.distance(areas.iter().sum()), 0.0);
            if let Surface::Plane { normal, .. } = face.surface() {
                assert_near(facets.dot(normal.into()), face.area());
                assert!(areas[1..].iter().all(|hole| hole.dot(normal.into()) < 1e-8));
            }
        }
    });
}

#[test]
fn neighbours_around_an_edge_face_the_same_region() {
    for_many_shapes(|brep| {
        for edge in brep.edges() {
            let ring: Vec<_> = edge.coedges().collect();
            for (one, next) in ring.iter().zip(ring.iter().cycle().skip(1)) {
                let after = one.face().regions()[usize::from(one.is_forward())];
                assert_eq!(
                    after,
                    next.face().regions()[usize::from(!next.is_forward())]
                );
            }
        }
    });
}

#[test]
fn regions_are_what_their_faces_enclose() {
    for_many_shapes(|brep| {
        for region in brep.regions() {
            let is_beside = |face: Face| face.regions().contains(&Some(region));
            assert_lists(region.faces(), brep.faces(), is_beside);
            let mut in_shells: Vec<_> = region.shells().flat_map(|shell| shell.faces()).collect();
            in_shells.sort_by_key(|face| face.id());
            in_shells.dedup();
            assert_lists(in_shells.into_iter(), brep.faces(), is_beside);

            let mut volume = 0.0;
            for face in region.faces() {
                let [a, b, c] = triangles(face).next().unwrap();
                for (side, sign) in face.regions().into_iter().zip([1.0, -1.0]) {
                    let beside = (a + b + c) / 3.0 - sign * 1e-7 * (b - a).cross(c - a).normalize();
                    let wanted = side.map_or(Location::Outside, |side| Location::Inside(side.id()));
                    assert_eq!(brep.locate(beside.to_array()), wanted);
                    if side == Some(region) {
                        volume += sign
                            * triangles(face)
                                .map(|[a, b, c]| a.dot(b.cross(c)) / 6.0)
                                .sum::<f64>();
                    }
                }
            }
            assert_near(region.volume(), volume);
        }
        assert!(
            brep.vertices()
                .all(|vertex| brep.locate(vertex.point()) == Location::On)
        );
        if let Some(genus) = brep.measures().genus {
            assert_eq!(
                brep.regions()
                    .flat_map(|each| each.shells())
                    .map(|each| each.genus())
                    .sum::<usize>(),
                genus
            );
        }
    });
}

#[test]
fn sheets_come_counter_clockwise_around_their_edge() {
    let fins = [200, 0, 310, 45, 120]
        .map(|angle| format!("rectangle([1, 2]).rotate([90, 0, {angle}]).tag('{angle:03}')"));
    let brep = brep_of(&format!("group({})", fins.join(", ")));
    let hub = brep.edges().find(|edge| edge.faces().len() == 5).unwrap();
    let mut order: Vec<_> = hub.faces().flat_map(Face::tags).collect();
    if hub.vertices()[0].point()[2] > 1.0 {
        order.reverse();
    }
    let first = order.iter().position(|&tag| tag == "000").unwrap();
    order.rotate_left(first);
    assert_eq!(order, ["000", "045", "120", "200", "310"]);
}

#[test]
fn an_ellipse_holds_the_points_of_its_edge() {
    for shape in [
        "cylinder(2, 9) & halfspace([1, 0, 3], 4)",
        "cone(3, 4, top=1)",
        "sphere(3) & halfspace([1, 2, 3], 1)",
        "circle(2)",
    ] {
        let brep = brep_of(&format!(
            "({shape}).scale([1, 2, 1]).rotate([10, 20, 30]).translate([5, 6, 7])"
        ));
        assert_ne!(brep.edges().len(), 0);
        for edge in brep.edges() {
            let Curve::Ellipse {
                center,
                axes: [a, b],
            } = edge.curve()
            else {
                panic!("{:?}", edge.curve())
            };
            let normal = DVec3::from(a).cross(b.into()).normalize();
            let to_unit = glam::DMat3::from_cols(a.into(), b.into(), normal).inverse();
            for point in edge.points() {
                let local = to_unit * (DVec3::from(point) - DVec3::from(center));
                assert_near(local.z, 0.0);
                assert!((local.length() - 1.0).abs() < 0.005, "{shape}: {local}");
            }
        }
    }
}

#[test]
fn other_edges_are_lines_or_intersections() {
    let half = brep_of("cylinder(2, 9) & halfspace([1, 0, 0], 0.5)");
    assert_eq!(
        half.edges()
            .filter(|edge| edge.curve() == Curve::Line)
            .count(),
        4
    );
    let bead = brep_of("sphere(3) - cylinder(1, 9, center=true)");
    let curve = bead.edge(0).unwrap().curve();
    let Curve::Intersection(surfaces) = curve else {
        panic!("{curve:?}")
    };
    assert!(
        surfaces
            .iter()
            .any(|surface| matches!(surface, Surface::Sphere { frame } if frame.axes[0][0] == 3.0))
    );
    assert!(
        surfaces
            .iter()
            .any(|surface| matches!(surface, Surface::Cylinder { .. }))
    );
}

#[test]
fn ids_survive_a_file_and_end_where_the_cells_do() {
    let brep = brep_of("group(box(2), sphere(1), polyline([[0, 0, 0], [5, 4, 3]]))");
    let read = Brep::from_bytes(&brep.to_bytes()).unwrap();
    assert!(
        brep.faces()
            .all(|face| read.face(face.id()).unwrap().area() == face.area())
    );
    assert!(
        brep.edges()
            .all(|edge| read.edge(edge.id()).unwrap().points().eq(edge.points()))
    );
    assert_ne!(brep.face(0), read.face(0));
    assert_eq!(
        (read.region(3), read.vertex(read.vertices().len() as u32)),
        (None, None)
    );
    assert_eq!(read.locate([f64::NAN; 3]), Location::Outside);
}

#[test]
fn a_whole_file_of_a_broken_shape_is_refused() {
    let mut bytes = brep_of("box(2)").to_bytes();
    bytes.truncate(bytes.len() - blake3::OUT_LEN);
    bytes[16..24].copy_from_slice(&0.5f64.to_le_bytes());
    bytes.extend(*blake3::hash(&bytes).as_bytes());
    assert!(matches!(
        Brep::from_bytes(&bytes),
        Err(FormatError::Invalid(BrepFault::CornerOffPlane { .. }))
    ));

    let project = Project::of_shape("load('bent.gbrep')", "stl");
    project.write("bent.gbrep", bytes);
    assert_says(
        &project.fail(&[]),
        "`bent.gbrep`: the .gbrep file holds an invalid shape: the corner",
    );
}

#[test]
fn an_engine_follows_edits_and_writes_no_output() {
    let project = Project::of_shape("box(1)", "stl");
    let (mut engine, request) = (Engine::default(), Request::new(project.path("geomc.yaml")));
    let mut volume = |target| {
        engine
            .evaluate(&request, target)
            .map(|model| model.brep.measures().volume)
    };
    assert_eq!(volume("main"), Ok(1.0));
    project.write(
        "geomc.yaml",
        "{shapes: {main: box(2)}, targets: {main: [stl]}}",
    );
    assert_eq!(volume("main"), Ok(8.0));
    assert_eq!(
        volume("other").unwrap_err()[0].message,
        "no target is named `other`"
    );
    assert!(project.outputs().is_empty());
    assert_eq!(project.build(&[])["work"]["nodes_computed"], 0);
}

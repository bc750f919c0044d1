use super::*;

fn cubes(cubes: &[[i32; 3]]) -> ComplexBuilder {
    ComplexBuilder::voxels(4, |at| cubes.contains(&at).into())
}

fn sheet(size: i32, attributes: impl Fn([i32; 3]) -> u32) -> ComplexBuilder {
    let mut builder = ComplexBuilder::new();
    lattice(size)
        .filter(|at| at[2] == 0)
        .for_each(|at| builder.square(at, 2, [VOID; 2], attributes(at)));
    builder
}

#[test]
fn a_box_has_all_its_measures() {
    let wanted = Measures {
        regions: 1,
        faces: 6,
        edges: 12,
        vertices: 8,
        triangles: 48,
        volume: 8.0,
        area: 24.0,
        bounds: Some([[0.0; 3], [2.0; 3]]),
        centroid: Some([1.0; 3]),
        manifold: true,
        genus: Some(0),
        materials: [("m1".to_owned(), 8.0)].into(),
        ..Measures::default()
    };
    let mut builder = ComplexBuilder::cube(2);
    builder.point([9, 9, 9]);
    assert_eq!(builder.measures(), wanted);
}

#[test]
fn the_empty_shape_has_no_bounds() {
    assert_eq!(
        ComplexBuilder::new().measures(),
        Measures {
            manifold: true,
            genus: Some(0),
            ..Measures::default()
        }
    );
}

#[test]
fn measures_keep_their_precision_far_from_the_origin() {
    let far = Affine::from_translation(Vec3::new(5e5, 4e6, 0.0));
    let ring = ComplexBuilder::voxels(3, |[x, y, _]| u32::from([x, y] != [1, 1]))
        .placed(far)
        .measures();
    assert_eq!((ring.volume, ring.area, ring.genus), (24.0, 64.0, Some(1)));
    assert_eq!(ring.centroid, Some([500_001.5, 4_000_001.5, 1.5]));
    assert_eq!(counts(&ring), [1, 10, 24, 16]);
}

#[test]
fn cubes_that_touch_are_not_manifold() {
    for (other, wanted) in [([1, 1, 0], [2, 12, 23, 14]), ([1, 1, 1], [2, 12, 24, 15])] {
        let measures = cubes(&[[0, 0, 0], other]).measures();
        assert_eq!(
            (counts(&measures), measures.manifold, measures.genus),
            (wanted, false, None)
        );
    }
}

#[test]
fn four_cubes_share_an_edge() {
    let measures = ComplexBuilder::voxels(2, |[x, y, z]| {
        if z == 0 {
            1 + (x + y) as u32 % 2
        } else {
            VOID.0
        }
    })
    .measures();
    assert_eq!(
        (counts(&measures), measures.inner_area),
        ([4, 20, 33, 18], 4.0)
    );
}

#[test]
fn a_tip_that_touches_a_face_or_an_edge_is_a_vertex() {
    for (x, wanted) in [(1.0, [2, 10, 18, 12]), (0.0, [2, 10, 19, 12])] {
        let mut builder = ComplexBuilder::cube(2);
        builder.tetrahedron(
            [
                [x, 1.0, 2.0],
                [x + 1.0, 1.0, 3.0],
                [x, 2.0, 3.0],
                [x, 1.0, 3.0],
            ],
            [RegionLabel(1), VOID],
        );
        assert_eq!(builder.counts(), wanted);
    }
}

#[test]
fn a_sheet_is_one_face_however_its_triangles_are_oriented() {
    let mut builder = sheet(1, |_| 0);
    builder.triangle([[1, 0, 0], [1, 1, 0], [2, 0, 0]], [VOID; 2], 0);
    let measures = builder.measures();
    assert_eq!(
        (counts(&measures), measures.free_area, measures.manifold),
        ([0, 1, 4, 4], 1.5, false)
    );
}

#[test]
fn attributes_divide_faces_and_carry_tags() {
    let measures = sheet(4, |[x, y, _]| u32::from(x < 2 && y < 2)).measures();
    assert_eq!(counts(&measures), [0, 2, 8, 7]);
    assert_eq!(measures.tags, [("t".to_owned(), 4.0)].into());
    assert_eq!(measures.centroid, Some([2.0, 2.0, 0.0]));
}

#[test]
fn only_a_kept_segment_divides_a_face() {
    let divided = || sheet(2, |_| 0).wire(&[[1, 0, 0], [1, 1, 0], [1, 2, 0]]);
    let measures = divided().measures();
    assert_eq!(
        (counts(&measures), measures.wire_length),
        ([0, 2, 7, 6], 0.0)
    );
    let mut whole = divided();
    whole
        .complex
        .segments
        .iter_mut()
        .for_each(|segment| segment.kept = false);
    assert_eq!(whole.counts(), [0, 1, 4, 4]);
}

#[test]
fn wires_merge_where_they_are_collinear() {
    let path = [[0, 0, 0], [1, 0, 0], [3, 0, 0], [3, 4, 0]];
    let rotated = ComplexBuilder::new()
        .wire(&path)
        .placed(random_motion(&mut fastrand::Rng::with_seed(1)));
    assert_eq!(rotated.counts(), [0, 0, 2, 3]);
    let with_vertices = ComplexBuilder::new()
        .wire(&path)
        .isolated([1, 0, 0])
        .isolated([9, 9, 9])
        .measures();
    assert_eq!(
        (
            counts(&with_vertices),
            with_vertices.wire_length,
            with_vertices.lone_points
        ),
        ([0, 0, 3, 5], 7.0, 1)
    );
}

#[test]
fn a_wire_through_a_face_has_a_vertex_there() {
    assert_eq!(
        sheet(2, |_| 0)
            .wire(&[[1, 1, -1], [1, 1, 0], [1, 1, 1]])
            .counts(),
        [0, 1, 6, 7]
    );
}

#[test]
fn a_solid_with_a_point_or_a_wire_is_not_manifold() {
    assert!(
        !ComplexBuilder::cube(2)
            .isolated([1, 1, 1])
            .measures()
            .manifold
    );
    assert!(
        !ComplexBuilder::cube(2)
            .wire(&[[0, 0, 0], [2, 2, 2]])
            .measures()
            .manifold
    );
}

/// Corner `index` of a polygon in the unit circle.
fn on_circle(index: u32, z: f64) -> [f64; 3] {
    let angle = std::f64::consts::TAU * f64::from(index % 12) / 12.0;
    [libm::cos(angle), libm::sin(angle), z]
}

fn disc(z: f64, labels: [RegionLabel; 2], mut builder: ComplexBuilder) -> ComplexBuilder {
    (0..12).for_each(|i| {
        builder.triangle(
            [[0.0, 0.0, z], on_circle(i, z), on_circle(i + 1, z)],
            labels,
            0,
        )
    });
    builder
}

#[test]
fn a_curved_surface_is_one_face_and_each_closed_edge_has_one_vertex() {
    let mut builder = disc(
        1.0,
        [RegionLabel(1), VOID],
        disc(0.0, [VOID, RegionLabel(1)], ComplexBuilder::new()),
    );
    builder.complex.face_attributes[1].surface = Surface::Cylinder(Affine::IDENTITY);
    for i in 0..12 {
        builder.triangle(
            [
                on_circle(i, 0.0),
                on_circle(i + 1, 0.0),
                on_circle(i + 1, 1.0),
            ],
            [RegionLabel(1), VOID],
            1,
        );
        builder.triangle(
            [on_circle(i, 0.0), on_circle(i + 1, 1.0), on_circle(i, 1.0)],
            [RegionLabel(1), VOID],
            1,
        );
    }
    let brep = builder.brep();
    assert_eq!(
        (counts(&brep.measures()), brep.measures().genus),
        ([1, 3, 2, 2], Some(0))
    );
    assert_eq!(Brep::from_bytes(&brep.to_bytes()), Ok(brep));
}

#[test]
fn a_boundary_is_one_edge_as_far_as_its_curve_goes() {
    for (named, wanted) in [(0, [0, 1, 12, 12]), (9, [0, 1, 4, 4]), (12, [0, 1, 1, 1])] {
        let mut builder = disc(0.0, [VOID; 2], ComplexBuilder::new());
        builder.complex.wire_attributes[1].curve = Curve::Circle(Affine::IDENTITY);
        for i in 0..named {
            let ends = [i, i + 1].map(|index| builder.point(on_circle(index, 0.0)));
            builder.complex.segments.push(Segment {
                ends,
                attributes: 1,
                kept: false,
            });
        }
        assert_eq!(builder.counts(), wanted);
    }
}

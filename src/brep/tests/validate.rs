use super::*;

fn error_after(damage: impl FnOnce(&mut Complex)) -> BrepFault {
    let mut complex = ComplexBuilder::cube(1)
        .wire(&[[0, 0, 0], [-1, 0, 0]])
        .isolated([5, 5, 5])
        .complex;
    damage(&mut complex);
    Brep::assemble(complex).validate().unwrap_err()
}

#[test]
fn every_triangle_needs_a_facet() {
    let error = error_after(|complex| complex.triangle_facets.truncate(11));
    assert_eq!(
        error,
        BrepFault::FacetCountDiffers {
            triangles: 12,
            labels: 11
        }
    );
}

#[test]
fn indices_must_be_in_range() {
    let error = |part, index| BrepFault::IndexOutOfRange { part, index };
    assert_eq!(
        error_after(|complex| complex.triangles[3][1] = 10),
        error("triangle", 3)
    );
    assert_eq!(
        error_after(|complex| complex.triangle_facets[4] = 6),
        error("triangle", 4)
    );
    assert_eq!(
        error_after(|complex| complex.facets[2].attributes = 2),
        error("facet", 2)
    );
    assert_eq!(
        error_after(|complex| complex.facets[1].labels[0] = RegionLabel(4)),
        error("facet", 1)
    );
    assert_eq!(
        error_after(|complex| complex.segments[0].ends[1] = 10),
        error("segment", 0)
    );
    assert_eq!(
        error_after(|complex| complex.segments[0].attributes = 2),
        error("segment", 0)
    );
    assert_eq!(
        error_after(|complex| complex.isolated_vertices[0].point = 10),
        error("mark", 0)
    );
}

#[test]
fn numbers_must_be_finite() {
    assert_eq!(
        error_after(|complex| complex.points[2].y = f64::NAN),
        BrepFault::PointNotFinite { point: 2 }
    );
    assert_eq!(
        error_after(|complex| complex.facets[1].plane.normal *= 2.0),
        BrepFault::PlaneMalformed { facet: 1 }
    );
}

#[test]
fn corners_and_ends_must_differ() {
    assert_eq!(
        error_after(|complex| complex.triangles[5] = [1, 2, 1]),
        BrepFault::RepeatedCorner { triangle: 5 }
    );
    assert_eq!(
        error_after(|complex| complex.segments[0].ends = [1, 1]),
        BrepFault::RepeatedEnd { segment: 0 }
    );
}

#[test]
fn regions_must_be_closed() {
    let missing = error_after(|complex| {
        complex.triangles.pop();
        complex.triangle_facets.pop();
    });
    let doubled = error_after(|complex| {
        complex.triangles.extend_from_within(..1);
        complex.triangle_facets.extend_from_within(..1);
    });
    let mixed = error_after(|complex| complex.facets[0].labels = [VOID, RegionLabel(2)]);
    for error in [missing, doubled, mixed] {
        assert!(matches!(error, BrepFault::OpenRegion { .. }), "{error}");
    }
}

#[test]
fn triangles_must_agree_with_their_planes() {
    let moved = error_after(|complex| complex.facets[0].plane.offset += 1e-5);
    assert!(
        matches!(moved, BrepFault::CornerOffPlane { triangle: 0, .. }),
        "{moved}"
    );
    let flipped =
        error_after(|complex| complex.facets[0].plane = complex.facets[0].plane.flipped());
    assert!(
        matches!(flipped, BrepFault::TriangleReversed { triangle: 0, .. }),
        "{flipped}"
    );
}

#[test]
fn a_region_must_not_be_inside_out() {
    let error = error_after(|complex| {
        complex
            .facets
            .iter_mut()
            .for_each(|facet| facet.labels.reverse())
    });
    assert_eq!(
        error,
        BrepFault::VolumeNotPositive {
            region: 0,
            volume: -1.0
        }
    );
}

#[test]
fn any_triangle_soup_is_validated_without_a_panic() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let mut complex = ComplexBuilder::voxels(2, |[x, y, z]| (x + y * z) as u32 % 3).complex;
        for _ in 0..rng.u32(1..40) {
            let (triangle, point) = (
                rng.usize(..complex.triangles.len()),
                rng.u32(..complex.points.len() as u32),
            );
            if !complex.triangles[triangle].contains(&point) {
                complex.triangles[triangle][rng.usize(..3)] = point;
            }
        }
        let brep = Brep::assemble(complex);
        assert!(brep.measures().faces <= brep.complex().triangles.len());
        assert_eq!(
            brep.validate().is_ok(),
            Brep::from_bytes(&brep.to_bytes()).is_ok()
        );
    }
}

use super::*;
use crate::math::DisjointSets;

fn depth(size: i32, at: [i32; 3]) -> u32 {
    at.iter().map(|&x| x.min(size - 1 - x)).min().unwrap() as u32
}

fn volumes(brep: &Brep) -> Vec<f64> {
    brep.volumes().iter().map(VolumeIntegral::size).collect()
}

#[test]
fn each_cavity_goes_to_the_innermost_shell_around_it() {
    let brep = ComplexBuilder::voxels(9, |at| 1 - depth(9, at) % 2).brep();
    assert_eq!(volumes(&brep), [729.0 - 343.0, 125.0 - 27.0, 1.0]);
    assert_eq!(brep.measures().genus, Some(0));
}

#[test]
fn regions_remember_their_labels() {
    let (brep, origins) =
        Brep::assemble_with_origins(ComplexBuilder::voxels(5, |at| 3 - depth(5, at) % 2).complex);
    assert_eq!(origins, [3, 2, 3].map(RegionLabel));
    assert_eq!(
        brep.measures().materials,
        [("m2".to_owned(), 26.0), ("m3".to_owned(), 99.0)].into()
    );
}

#[test]
fn a_floating_sheet_is_in_the_region_around_it() {
    let mut builder = ComplexBuilder::voxels(8, |at| u32::from(depth(8, at) != 1));
    builder.square([3, 3, 4], 2, [RegionLabel(1), RegionLabel(1)], 0);
    let brep = builder.brep();
    assert_eq!(
        brep.complex()
            .facet_of(brep.complex().triangles.len() - 1)
            .labels,
        [2, 2].map(RegionLabel)
    );
    assert_eq!(
        (brep.measures().regions, brep.measures().inner_area),
        (2, 1.0)
    );
}

#[test]
fn a_closed_sheet_divides_one_label() {
    let mut builder = ComplexBuilder::cube(9);
    builder.tetrahedron(
        [
            [1.0, 1.0, 1.0],
            [7.0, 1.0, 1.0],
            [1.0, 7.0, 1.0],
            [1.0, 1.0, 7.0],
        ],
        [RegionLabel(1), RegionLabel(1)],
    );
    assert_eq!(volumes(&builder.brep()), [729.0 - 36.0, 36.0]);
}

#[test]
fn a_gap_of_no_angle_merges_nothing() {
    let mut rng = fastrand::Rng::with_seed(1);
    for trial in 0..200 {
        let mut builder = ComplexBuilder::new();
        let (a, b) = ([0.0, 0.0, 0.0], [1.0, 0.0, 0.0]);
        builder.tetrahedron(
            [a, b, [0.0, 1.0, 1e-18], [0.0, 0.0, 1.0]],
            [RegionLabel(1), VOID],
        );
        builder.tetrahedron(
            [b, a, [0.0, 2.0, 0.0], [0.0, 0.0, -1.0]],
            [RegionLabel::of_region(trial % 2), VOID],
        );
        assert_eq!(
            builder.placed(random_motion(&mut rng)).measures().regions,
            2
        );
    }
}

#[test]
fn points_are_on_faces_wires_and_isolated_vertices() {
    let brep = ComplexBuilder::cube(2)
        .wire(&[[3, 0, 0], [5, 2, 2]])
        .isolated([7, 0, 0])
        .brep();
    let locate = |x, y, z| brep.locate(Vec3::new(x, y, z));
    assert_eq!(
        [
            locate(0.3, 0.4, 2.0 + 1e-15),
            locate(4.0, 1.0, 1.0),
            locate(7.0, 0.0, 0.0)
        ],
        [Location::On; 3]
    );
    assert_eq!(
        [locate(1.0, 1.0, 1.0), locate(1.0, 1.0, 2.0 - 1e-7)],
        [Location::Inside(0); 2]
    );
    assert_eq!(
        [
            locate(2.1, 1.0, 1.0),
            locate(-1.0, 1.0, 1.0),
            locate(f64::NAN, 1.0, 1.0)
        ],
        [Location::Outside; 3]
    );
    assert_eq!(
        ComplexBuilder::new().brep().locate(Vec3::ZERO),
        Location::Outside
    );
}

#[test]
fn regions_are_the_connected_sets_of_voxels() {
    const SIZE: i32 = 6;
    let index = |[x, y, z]: [i32; 3]| (x + SIZE * (y + SIZE * z)) as usize;
    let mut rng = fastrand::Rng::with_seed(2);
    for trial in 0..150 {
        let (noise, kinds) = (rng.f64(), rng.u32(1..4));
        let layers = [(); 3].map(|()| rng.u32(0..=kinds));
        let label = |at| {
            if rng.f64() < noise * noise {
                rng.u32(0..=kinds)
            } else {
                layers[depth(SIZE, at) as usize]
            }
        };
        let labels: Vec<u32> = lattice(SIZE).map(label).collect();
        let mut sets = DisjointSets::new(labels.len());
        for (at, axis) in lattice(SIZE).flat_map(|at| [0, 1, 2].map(|axis| (at, axis))) {
            let next = index(at) + (SIZE as usize).pow(axis);
            if at[axis as usize] + 1 < SIZE && labels[index(at)] == labels[next] {
                sets.join(index(at) as u32, next as u32);
            }
        }

        let motion = if trial % 2 == 0 {
            Affine::IDENTITY
        } else {
            random_motion(&mut rng)
        };
        let builder = || ComplexBuilder::voxels(SIZE, |at| labels[index(at)]);
        let brep = builder().placed(motion).brep();
        let mut region_of_set = FxHashMap::default();
        for at in lattice(SIZE) {
            let location =
                brep.locate(motion.transform_point3(Vec3::from_array(at.map(f64::from)) + 0.5));
            if labels[index(at)] == VOID.0 {
                assert_eq!(location, Location::Outside);
            } else {
                let Location::Inside(region) = location else {
                    panic!("{at:?} is {location:?}")
                };
                assert_eq!(
                    *region_of_set
                        .entry(sets.find(index(at) as u32))
                        .or_insert(region),
                    region
                );
            }
        }
        assert_eq!(brep.measures().regions, region_of_set.len());
        assert_eq!(counts(&brep.measures()), builder().counts());
    }
}

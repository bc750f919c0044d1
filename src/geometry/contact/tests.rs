use super::*;
use crate::geometry::{Chart, Surface};
use crate::math::Affine;

const MARGINS: Margins = Margins {
    touch: 1e-9,
    near: 0.02,
    shallow: 0.1,
};

fn placed(surface: Surface, placement: Affine) -> Revolution {
    let heights = [0.0, 1.0].map(|z| Vec3::Z * z * 10.0);
    match Chart::of(&surface, heights.into_iter()) {
        Some(Chart::Revolution(surface)) => surface.transformed(&placement),
        _ => panic!("{surface:?} is no surface of revolution"),
    }
}

fn cylinder(radius: f64) -> Surface {
    Surface::cone([radius; 2], [0.0, 10.0])
}

/// Calls `check` with the contacts in several frames, and the map back from that frame.
fn in_any_frame(surfaces: [(Surface, Affine); 2], check: impl Fn(Contacts, Affine)) {
    for seed in 0..20 {
        let axis = Vec3::new(1.0, f64::from(seed % 5), 2.0).normalize();
        let frame = Affine::from_axis_angle(axis, f64::from(seed));
        let [one, other] = surfaces
            .clone()
            .map(|(surface, placement)| placed(surface, frame * placement));
        check(contacts_between(&one, &other, MARGINS), frame.inverse());
    }
}

fn assert_points(contacts: &Contacts, back: Affine, wanted: &[Vec3]) {
    let points = contacts.iter().filter_map(|contact| match contact {
        Contact::Point(point) => Some(back.transform_point3(*point)),
        _ => None,
    });
    let is_in = |point: &Vec3, all: &[Vec3]| {
        all.iter()
            .any(|other| other.distance(*point) < MARGINS.touch / 10.0)
    };
    let points: Vec<Vec3> = points.collect();
    assert!(
        points.iter().all(|it| is_in(it, wanted)) && wanted.iter().all(|it| is_in(it, &points)),
        "{points:?}"
    );
}

#[test]
fn equal_cylinders_that_cross_touch_at_two_points() {
    let branch =
        Affine::from_translation(Vec3::new(-4.0, 0.0, 5.0)) * Affine::from_rotation_y(FRAC_PI_2);
    in_any_frame(
        [(cylinder(3.0), Affine::IDENTITY), (cylinder(3.0), branch)],
        |contacts, back| {
            assert_points(
                &contacts,
                back,
                &[Vec3::new(0.0, 3.0, 5.0), Vec3::new(0.0, -3.0, 5.0)],
            );
        },
    );
}

#[test]
fn a_ball_on_a_cone_touches_at_a_point() {
    let (foot, normal) = (Vec3::new(0.0, 3.0, 4.0), Vec3::new(0.0, 0.8, 0.6));
    let ball = Affine::from_translation(foot + normal * 2.0);
    let cone = Surface::cone([6.0, 0.0], [0.0, 8.0]);
    in_any_frame(
        [(cone, Affine::IDENTITY), (Surface::sphere(2.0), ball)],
        |contacts, back| {
            assert_points(&contacts, back, &[foot]);
        },
    );
}

#[test]
fn a_pipe_is_tangent_to_its_bend_along_a_circle() {
    let pipe =
        Affine::from_translation(Vec3::new(7.0, 3.0, 0.0)) * Affine::from_rotation_x(FRAC_PI_2);
    in_any_frame(
        [
            (Surface::torus(7.0, 2.0), Affine::IDENTITY),
            (cylinder(2.0), pipe),
        ],
        |contacts, back| {
            let is_joint = |contact: &Contact| {
                matches!(contact, Contact::Tangent(EdgeCurve::Ellipse { center, .. })
                if back.transform_point3(*center).distance(Vec3::X * 7.0) < 1e-11)
            };
            assert!(contacts.iter().any(is_joint), "{contacts:?}");
        },
    );
}

#[test]
fn a_clearance_is_a_contact_only_below_the_margin() {
    for (radius, is_contact) in [(5.003, true), (5.1, false)] {
        let spun = Affine::from_rotation_z(1.0);
        in_any_frame(
            [(cylinder(5.0), Affine::IDENTITY), (cylinder(radius), spun)],
            |contacts, _| {
                assert_eq!(
                    contacts.iter().any(|it| matches!(it, Contact::Offset)),
                    is_contact
                );
            },
        );
    }
}

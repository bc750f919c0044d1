//! The lines on a page, measured in the shape's own units.

mod lengths;
mod oracle;

use super::camera::Camera;
use super::page::{LineKind, LineStyle, Page};
use super::scene::PictureScene;
use super::viewport::Viewport;
use crate::geometry::{HiddenLines, View};
use crate::kernel::tests::TestModel;
use crate::math::{Bounds, Plane, Vec2, Vec3};

/// Pixels to the radius. So many that the points which strokes leave out do not count.
const SCALE: f64 = 1e5;

struct TestDrawing {
    page: Page,
    scene: PictureScene,
    camera: Camera,
}

impl TestDrawing {
    fn of(model: &TestModel, from: [f64; 3]) -> Self {
        Self::new(
            model,
            &View {
                from: Some(from.into()),
                ..View::default()
            },
            SCALE,
        )
    }

    fn new(model: &TestModel, view: &View, scale: f64) -> Self {
        let scene = PictureScene::of(&model.shape(), view);
        let camera = Camera::new(view.from.unwrap(), view.up, view.perspective);
        let camera = camera.framed(Bounds::EMPTY, scale, Vec2::ZERO);
        let plane = view
            .section
            .map(|it| Plane::through(scene.space.place(it.through.unwrap()), it.normal));
        let mut page = Page {
            line_scale: scale / 500.0,
            ..Page::default()
        };
        Viewport::new(&scene, camera, plane).draw(Some(HiddenLines::Dashed), &mut page);
        Self {
            page,
            scene,
            camera,
        }
    }

    /// The length in the shape of one pixel, at the depth of its middle.
    fn unit(&self) -> f64 {
        self.scene.space.radius / self.camera.scale
    }

    fn pixel_of(&self, point: Vec3) -> Vec2 {
        self.camera
            .project(self.scene.space.place(point))
            .truncate()
    }

    fn strokes(&self, kind: LineKind, is_hidden: bool) -> impl Iterator<Item = &[Vec2]> {
        let strokes = self
            .page
            .strokes
            .iter()
            .filter(move |stroke| stroke.style == LineStyle { is_hidden, kind });
        strokes.map(|stroke| &stroke.points[..])
    }

    /// What is visible, and what is hidden.
    fn lengths(&self, kind: LineKind) -> [f64; 2] {
        [false, true].map(|is_hidden| {
            let segments = self
                .strokes(kind, is_hidden)
                .flat_map(|points| points.windows(2));
            segments.map(|ends| ends[0].distance(ends[1])).sum::<f64>() * self.unit()
        })
    }

    #[track_caller]
    fn assert_lengths(&self, kind: LineKind, wanted: [f64; 2]) {
        let found = self.lengths(kind);
        assert!(
            Vec2::from(found).abs_diff_eq(wanted.into(), 1e-6),
            "{kind:?}: {found:?}, wanted {wanted:?}"
        );
    }
}

//! Puts one view on a page, or four with their dimensions.

use super::camera::Camera;
use super::page::{LineKind, Page, TextLabel};
use super::scene::PictureScene;
use super::viewport::Viewport;
use crate::export::ExportOptions;
use crate::geometry::{HiddenLines, View};
use crate::math::{Bounds, Plane, Vec2, Vec3};

/// The page on which lines have their nominal widths, and on which a sheet's lengths below are
/// given.
const NOMINAL_SIZE: Vec2 = Vec2::new(1200.0, 900.0);
/// Nearly isometric, but it lines up no edges of a square part, and sees no 45° slope edge on.
const DEFAULT_DIRECTION: Vec3 = Vec3::new(0.7, -1.0, 0.62);
/// The margin around a single view, as a fraction of the page's shorter side.
const MARGIN: f64 = 0.05;
const BORDER: f64 = 16.5;
const TITLE_STRIP: f64 = 44.0;
/// In characters. A longer title is set smaller.
const MAX_TITLE_LENGTH: f64 = 50.0;
/// The space around each view of a sheet, for its dimensions and caption.
const VIEW_PADDING: Vec2 = Vec2::new(62.0, 66.0);
/// The distance from a view to its dimension line.
const DIMENSION_OFFSET: f64 = 26.0;
/// The smallest fraction of a sheet's width and height that is left for the pictorial view.
const MIN_PICTORIAL_FRACTION: f64 = 0.36;

pub fn page_of(scene: &PictureScene, options: &ExportOptions) -> Page {
    let (view, bounds) = (&options.view, scene.space.bounds);
    let size = Vec2::from(view.size.map(f64::from));
    let unit = (size / NOMINAL_SIZE).min_element();
    let mut page = Page {
        title: options.name.clone(),
        size: view.size,
        background: view.background,
        line_scale: unit.max(0.75),
        ..Page::default()
    };
    if bounds.is_empty() {
        return page;
    }
    let section = view.section.map(|section| {
        Plane::through(
            scene
                .space
                .place(section.through.unwrap_or(bounds.center())),
            section.normal,
        )
    });
    let from = view.from.unwrap_or(if view.is_sheet {
        View::ISO
    } else {
        face_on(scene).unwrap_or(DEFAULT_DIRECTION)
    });
    let mut viewport = Viewport::new(scene, Camera::new(from, view.up, view.perspective), section);
    if section.is_some_and(|plane| misses(plane, scene)) {
        page.warnings
            .push("the section's plane does not pass through the shape".to_owned());
    } else if viewport.cutting_plane.is_some() && !view.is_sheet {
        page.warnings.push(
            "the section's plane is seen edge on, so it is marked and cuts nothing".to_owned(),
        );
    }
    if view.is_sheet {
        let mut sheet = DrawingSheet {
            page: &mut page,
            unit,
        };
        let area = sheet.draw_frame(size, &options.units);
        let [low, high] = sheet.draw_views(scene, section, view.hidden, area);
        viewport.fit(low.midpoint(high), high - low - VIEW_PADDING * unit);
        viewport.draw(
            view.hidden
                .filter(|&direction| direction == HiddenLines::Removed),
            &mut page,
        );
    } else {
        viewport.fit(size / 2.0, size - 2.0 * MARGIN * size.min_element());
        viewport.draw(view.hidden, &mut page);
    }
    page
}

/// The face-on view direction, if the shape lies in a plane perpendicular to a coordinate axis.
fn face_on(scene: &PictureScene) -> Option<Vec3> {
    let size = scene.space.bounds.size() / scene.space.radius;
    [View::TOP, View::FRONT, View::RIGHT]
        .into_iter()
        .find(|from| size.dot(from.abs()) <= scene.space.epsilon)
}

fn misses(plane: Plane, scene: &PictureScene) -> bool {
    let heights = || {
        scene
            .used_points()
            .map(|point| plane.distance(scene.points[point as usize]))
    };
    !(heights().any(|it| it < -scene.space.epsilon)
        && heights().any(|it| it >= -scene.space.epsilon))
}

struct DrawingSheet<'a> {
    page: &'a mut Page,
    /// Pixels per pixel of [`NOMINAL_SIZE`].
    unit: f64,
}

impl DrawingSheet<'_> {
    /// Draws the frame and the title block. Returns the corners of the drawing area.
    fn draw_frame(&mut self, size: Vec2, units: &str) -> [Vec2; 2] {
        let (low, high) = (Vec2::splat(BORDER * self.unit), size - BORDER * self.unit);
        let strip = high.y - TITLE_STRIP * self.unit;
        self.page.add_line(
            LineKind::Dimension,
            [low, low.with_x(high.x), high, low.with_y(high.y), low],
        );
        self.page
            .add_line(LineKind::Dimension, [low.with_y(strip), high.with_y(strip)]);
        let (inset, middle) = (BORDER * self.unit, strip.midpoint(high.y));
        let (title, note) = (
            self.page.title.clone(),
            format!("Dimensions in {units} · third-angle projection"),
        );
        let height = (MAX_TITLE_LENGTH / title.chars().count() as f64).min(1.0) * 14.0;
        self.write(
            title,
            Vec2::new(low.x + inset, middle + height / 2.0 * self.unit),
            height,
            0.0,
        );
        self.write(
            note,
            Vec2::new(high.x - inset, middle + 5.0 * self.unit),
            10.0,
            1.0,
        );
        [low, high.with_y(strip)]
    }

    /// Draws the front view, the top view above it and the right view beside it, at one scale.
    /// Returns the corners of the room that is left.
    fn draw_views(
        &mut self,
        scene: &PictureScene,
        section: Option<Plane>,
        hidden: Option<HiddenLines>,
        [low, high]: [Vec2; 2],
    ) -> [Vec2; 2] {
        let whole = Bounds::of(
            scene
                .used_points()
                .map(|point| scene.points[point as usize]),
        );
        let Vec3 {
            x: width,
            y: depth,
            z: height,
        } = whole.size().max(Vec3::splat(1e-3));
        let (front, padding) = (Vec2::new(width, height), VIEW_PADDING * self.unit);
        let area = high - low - 4.0 * padding;
        let scale = (area / (front + depth))
            .min(area * (1.0 - MIN_PICTORIAL_FRACTION) / front)
            .min_element();
        // The front view's column and row. What the views do not need goes mostly to the pictorial
        // one.
        let spare = area - (front + depth) * scale;
        let cell = (front * scale + spare / 4.0).min(area * (1.0 - MIN_PICTORIAL_FRACTION))
            + 2.0 * padding;
        let corner = Vec2::new(low.x + cell.x, high.y - cell.y);
        let middle = corner.midpoint(low.with_y(high.y));

        let bounds = scene.space.bounds;
        for (name, from, middle, [across, upward]) in [
            (
                "FRONT",
                View::FRONT,
                middle,
                [Some(bounds.size().x), Some(bounds.size().z)],
            ),
            (
                "TOP",
                View::TOP,
                middle.with_y(low.y.midpoint(corner.y)),
                [None, Some(bounds.size().y)],
            ),
            (
                "RIGHT",
                View::RIGHT,
                middle.with_x(corner.x.midpoint(high.x)),
                [None, None],
            ),
        ] {
            let camera = Camera::new(from, None, None);
            let seen_by =
                |camera: Camera, of: Bounds| Bounds::of(of.corners().map(|it| camera.project(it)));
            let camera = camera.framed(seen_by(camera, whole), scale, middle);
            let viewport = Viewport::new(scene, camera, section);
            // By convention a section shows no hidden edges.
            let is_cut = section.is_some() && viewport.cutting_plane.is_none();
            viewport.draw(
                hidden.or((!is_cut).then_some(HiddenLines::Dashed)),
                self.page,
            );

            let shape =
                Bounds::of([bounds.min, bounds.max].map(|corner| scene.space.place(corner)));
            let [top_left, bottom_right] =
                [seen_by(camera, shape).min, seen_by(camera, shape).max].map(Vec3::truncate);
            let bottom_left = top_left.with_y(bottom_right.y);
            let is_real = |length: &f64| *length > scene.space.epsilon * scene.space.radius;
            self.dimension(across.filter(is_real), [bottom_left, bottom_right], Vec2::Y);
            self.dimension(upward.filter(is_real), [bottom_left, top_left], Vec2::NEG_X);
            let caption = if is_cut {
                format!("{name}, IN SECTION")
            } else {
                name.to_owned()
            };
            self.write(
                caption,
                middle.with_y(seen_by(camera, whole).max.y + 52.0 * self.unit),
                9.0,
                0.5,
            );
        }
        [corner.with_y(low.y), high.with_y(corner.y)]
    }

    /// Draws a dimension of `length` between `ends`, on a line offset from them by `outward`.
    fn dimension(&mut self, length: Option<f64>, ends: [Vec2; 2], outward: Vec2) {
        let Some((length, direction)) = length.zip((ends[1] - ends[0]).try_normalize()) else {
            return;
        };
        let (unit, tips) = (
            self.unit,
            ends.map(|end| end + outward * DIMENSION_OFFSET * self.unit),
        );
        // Arrows that have no room between the ends point in from outside.
        let is_tight = ends[0].distance(ends[1]) < 30.0 * unit;
        let inward = if is_tight { -direction } else { direction } * unit;
        let overhang = if is_tight {
            direction * 16.0 * unit
        } else {
            Vec2::ZERO
        };
        self.page.add_line(
            LineKind::Dimension,
            [tips[0] - overhang, tips[1] + overhang],
        );
        for (end, tip, back) in [(ends[0], tips[0], inward), (ends[1], tips[1], -inward)] {
            self.page.add_line(
                LineKind::Dimension,
                [end + outward * 5.0 * unit, tip + outward * 5.0 * unit],
            );
            self.page.arrowheads.push([
                tip,
                tip + back * 10.0 + back.perp() * 2.4,
                tip + back * 10.0 - back.perp() * 2.4,
            ]);
        }
        let lift = if is_tight && outward.x != 0.0 {
            9.0
        } else {
            5.0
        } * unit;
        let at = tips[0].midpoint(tips[1]) - direction.perp() * lift;
        let label = TextLabel {
            text: format_length(length),
            at,
            height: 10.5 * unit,
            align: 0.5,
            is_vertical: outward.x != 0.0,
        };
        self.page.labels.push(label);
    }

    fn write(&mut self, text: String, at: Vec2, height: f64, align: f64) {
        self.page.labels.push(TextLabel {
            text,
            at,
            height: height * self.unit,
            align,
            is_vertical: false,
        });
    }
}

/// To five significant digits, without trailing zeros.
fn format_length(length: f64) -> String {
    crate::export::text::ShortestFloat(format!("{length:.4e}").parse().unwrap_or(length))
        .to_string()
}

//! Puts one view on a page, or four with their dimensions.

use super::camera::Camera;
use super::page::{Ink, Label, Page};
use super::panel::Panel;
use super::scene::Scene;
use crate::export::Options;
use crate::geometry::{Hidden, View};
use crate::math::{Bounds, Plane, Vec2, Vec3};

/// The page on which lines have their nominal widths, and on which a sheet's lengths below are given.
const NOMINAL: Vec2 = Vec2::new(1200.0, 900.0);
/// Nearly isometric, but it lines up no edges of a square part, and sees no 45° slope edge on.
const USUAL: Vec3 = Vec3::new(0.7, -1.0, 0.62);
/// Of a single view, as a share of the page's shorter side.
const MARGIN: f64 = 0.05;
const BORDER: f64 = 16.5;
const TITLE_STRIP: f64 = 44.0;
/// In letters. A longer title is set smaller.
const LONGEST_TITLE: f64 = 50.0;
/// Round each view of a sheet, for its dimensions and its caption.
const CLEARING: Vec2 = Vec2::new(62.0, 66.0);
/// From a view to its dimension line.
const STANDOFF: f64 = 26.0;
/// The least share of a sheet's width and height that is left for the pictorial view.
const PICTORIAL_SHARE: f64 = 0.36;

pub fn page_of(scene: &Scene, options: &Options) -> Page {
    let (view, bounds) = (&options.view, scene.space.bounds);
    let size = Vec2::from(view.size.map(f64::from));
    let unit = (size / NOMINAL).min_element();
    let mut page = Page {
        title: options.name.clone(),
        size: view.size,
        background: view.background,
        pen: unit.max(0.75),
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
        face_on(scene).unwrap_or(USUAL)
    });
    let mut panel = Panel::new(scene, Camera::new(from, view.up, view.perspective), section);
    if section.is_some_and(|plane| misses(plane, scene)) {
        page.warnings
            .push("the section's plane does not pass through the shape".to_owned());
    } else if panel.trace.is_some() && !view.is_sheet {
        page.warnings.push(
            "the section's plane is seen edge on, so it is marked and cuts nothing".to_owned(),
        );
    }
    if view.is_sheet {
        let mut sheet = Sheet {
            page: &mut page,
            unit,
        };
        let room = sheet.draw_frame(size, &options.units);
        let [low, high] = sheet.draw_views(scene, section, view.hidden, room);
        panel.fit(low.midpoint(high), high - low - CLEARING * unit);
        panel.draw(view.hidden.filter(|&way| way == Hidden::Removed), &mut page);
    } else {
        panel.fit(size / 2.0, size - 2.0 * MARGIN * size.min_element());
        panel.draw(view.hidden, &mut page);
    }
    page
}

/// The view of a shape that lies in a plane across an axis.
fn face_on(scene: &Scene) -> Option<Vec3> {
    let size = scene.space.bounds.size() / scene.space.radius;
    [View::TOP, View::FRONT, View::RIGHT]
        .into_iter()
        .find(|from| size.dot(from.abs()) <= scene.space.blur)
}

fn misses(plane: Plane, scene: &Scene) -> bool {
    let heights = || {
        scene
            .used_points()
            .map(|point| plane.distance(scene.points[point as usize]))
    };
    !(heights().any(|it| it < -scene.space.blur) && heights().any(|it| it >= -scene.space.blur))
}

struct Sheet<'a> {
    page: &'a mut Page,
    /// The pixels to one of [`NOMINAL`].
    unit: f64,
}

impl Sheet<'_> {
    /// Gives the corners of the room inside.
    fn draw_frame(&mut self, size: Vec2, units: &str) -> [Vec2; 2] {
        let (low, high) = (Vec2::splat(BORDER * self.unit), size - BORDER * self.unit);
        let strip = high.y - TITLE_STRIP * self.unit;
        self.page.add_line(
            Ink::Dimension,
            [low, low.with_x(high.x), high, low.with_y(high.y), low],
        );
        self.page
            .add_line(Ink::Dimension, [low.with_y(strip), high.with_y(strip)]);
        let (inset, middle) = (BORDER * self.unit, strip.midpoint(high.y));
        let (title, note) = (
            self.page.title.clone(),
            format!("Dimensions in {units} · third-angle projection"),
        );
        let height = (LONGEST_TITLE / title.chars().count() as f64).min(1.0) * 14.0;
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

    /// Draws the front view, the top view above it and the right view beside it, at one scale. Gives the
    /// corners of the room that is left.
    fn draw_views(
        &mut self,
        scene: &Scene,
        section: Option<Plane>,
        hidden: Option<Hidden>,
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
        let (front, clearing) = (Vec2::new(width, height), CLEARING * self.unit);
        let room = high - low - 4.0 * clearing;
        let scale = (room / (front + depth))
            .min(room * (1.0 - PICTORIAL_SHARE) / front)
            .min_element();
        // The front view's column and row. What the views do not need goes mostly to the pictorial one.
        let spare = room - (front + depth) * scale;
        let cell =
            (front * scale + spare / 4.0).min(room * (1.0 - PICTORIAL_SHARE)) + 2.0 * clearing;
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
            let panel = Panel::new(scene, camera, section);
            // By convention a section shows no hidden edges.
            let is_cut = section.is_some() && panel.trace.is_none();
            panel.draw(hidden.or((!is_cut).then_some(Hidden::Dashed)), self.page);

            let shape =
                Bounds::of([bounds.min, bounds.max].map(|corner| scene.space.place(corner)));
            let [top_left, bottom_right] =
                [seen_by(camera, shape).min, seen_by(camera, shape).max].map(Vec3::truncate);
            let bottom_left = top_left.with_y(bottom_right.y);
            let is_real = |length: &f64| *length > scene.space.blur * scene.space.radius;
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

    /// Says that `ends` are `length` apart, on a line that is moved `outward` from them.
    fn dimension(&mut self, length: Option<f64>, ends: [Vec2; 2], outward: Vec2) {
        let Some((length, way)) = length.zip((ends[1] - ends[0]).try_normalize()) else {
            return;
        };
        let (unit, tips) = (
            self.unit,
            ends.map(|end| end + outward * STANDOFF * self.unit),
        );
        // Arrows that have no room between the ends point in from outside.
        let is_tight = ends[0].distance(ends[1]) < 30.0 * unit;
        let inward = if is_tight { -way } else { way } * unit;
        let overhang = if is_tight {
            way * 16.0 * unit
        } else {
            Vec2::ZERO
        };
        self.page
            .add_line(Ink::Dimension, [tips[0] - overhang, tips[1] + overhang]);
        for (end, tip, back) in [(ends[0], tips[0], inward), (ends[1], tips[1], -inward)] {
            self.page.add_line(
                Ink::Dimension,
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
        let at = tips[0].midpoint(tips[1]) - way.perp() * lift;
        let label = Label {
            text: figure(length),
            at,
            height: 10.5 * unit,
            align: 0.5,
            runs_up: outward.x != 0.0,
        };
        self.page.labels.push(label);
    }

    fn write(&mut self, text: String, at: Vec2, height: f64, align: f64) {
        self.page.labels.push(Label {
            text,
            at,
            height: height * self.unit,
            align,
            runs_up: false,
        });
    }
}

/// To five significant digits, without trailing zeros.
fn figure(length: f64) -> String {
    crate::export::text::Shortest(format!("{length:.4e}").parse().unwrap_or(length)).to_string()
}

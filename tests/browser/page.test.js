// The page of `geomc view`, driven as a user would. The stage is 420 by 600 pixels, and a model fills 336.

import assert from "node:assert/strict";
import { after, test } from "node:test";

import { launch, open } from "./view.js";

const browser = await launch();
after(() => browser.close());

const CUBE = `params:
  height: 10
shapes:
  block: box([10, 10, height]).material("brick", "#e02020").tag("<img src=x>")
  bore: cylinder(2, 10).rotate([0, 90, 0]).translate([0, 5, 2.5])
  main: block - bore
targets:
  main: [stl]
  ball: {shape: "sphere(500).material('ice', '#2020e0')", tolerance: 5, outputs: []}
checks:
  light: volume(main) < 1000
`;

// Seen along y, the red block hides the green one. The wire and the sheet are to their right.
const PARTS = `shapes:
  near: box(10).material("near", "#e02020")
  far: box(10).translate([0, 10, 0]).material("far", "#20e020")
  fin: rectangle(10).rotate([90, 0, 0]).translate([10, 10, 0]).material("fin", "#2020e0")
  main: group(near, far, fin, polyline([[0, 0, -10], [20, 0, -10]]))
targets: {main: [obj]}
`;

const PATCH = `params: {top: 4}
shapes:
  main:
    bezier_surface:
      net:
        - [[0, 0, 0], [0, 10, 0]]
        - [[10, 0, 0.0], [10, 10, 0]]   # the middle
        - [[20, 0, 0], "[20, 10, 0] + [0, 0, top]"]
    material: {name: cloth, color: "#20e020"}
targets: {main: [obj]}
`;

test("an edit changes the model under a camera that stays, and a fault leaves it", async (t) => {
  const view = await open(t, browser, CUBE);
  await view.press("XZ");
  assert.deepEqual([await view.hueAt(0, 100), await view.hueAt(0, -150)], ["red", "red"]);

  view.manifest = CUBE.replace("height: 10", "height: 6");
  await view.shows("#measures", "10 × 10 × 6 mm");
  assert.deepEqual([await view.hueAt(0, 100), await view.hueAt(0, -150)], ["grey", "red"]);

  view.manifest = CUBE.replace("- bore", "- boer");
  await view.shows("#faults", /no shape or param is named `boer`.*geomc\.yaml:6:17/s);
  assert.equal(await view.hueAt(0, 20), "red");

  view.manifest = CUBE;
  await view.page.locator("#faults").waitFor({ state: "hidden" });
  await view.shows("#measures", "10 × 10 × 10 mm");
});

test("a click tells of a face, in text", async (t) => {
  const view = await open(t, browser, CUBE);
  await view.press("XZ");
  await view.click(0, 100);
  await view.shows(
    "#face",
    /plane.*normal0, -1, 0.*area100 mm².*region 0 · brick.*tag<img src=x>made at geomc\.yaml:4/,
  );
  assert.equal(await view.page.locator("img").count(), 0);
  view.manifest = `# A comment\n${CUBE}`;
  await view.shows("#face", "made at geomc.yaml:5 · block");

  await view.press("y");
  await view.click(0, -84);
  await view.shows("#face", /cylinderradius2 mm.*made at geomc\.yaml:6 · bore/);
});

test("dragging orbits and pans, and the wheel zooms", async (t) => {
  const view = await open(t, browser, CUBE);
  await view.press("XZ");
  await view.drag("#canvas", 0, -225);
  await view.click(0, 0);
  await view.shows("#face", "normal0, 0, 1");

  await view.press("XZ");
  await view.drag("#canvas", 0, 200, "right");
  assert.deepEqual([await view.hueAt(0, 0), await view.hueAt(150, 200)], ["grey", "red"]);
  await view.page.mouse.wheel(0, 300);
  await view.shows("#ruler", "5 mm");
  assert.deepEqual([await view.hueAt(0, 200), await view.hueAt(150, 200)], ["red", "grey"]);
});

test("params rebuild with the checks, and another target is framed", async (t) => {
  const view = await open(t, browser, CUBE);
  await view.type("height", "2 * 10");
  await view.shows("#measures", "10 × 10 × 20 mm");
  await view.shows("#checks .false", /light.*volume\(main\)/);
  await view.page.getByLabel("Slider of height").fill("8");
  await view.shows("#measures", "10 × 10 × 8 mm");
  await view.press("Reset all");
  assert.equal(await view.page.getByLabel("height", { exact: true }).inputValue(), "10");
  assert.equal(view.manifest, CUBE);

  await view.page.getByLabel("Target").selectOption("ball");
  await view.shows("#parts", "ice");
  assert.deepEqual([await view.hueAt(0, 0), await view.hueAt(0, 200)], ["blue", "grey"]);
});

test("parts hide, isolate and explode, and cuts are capped", async (t) => {
  const view = await open(t, browser, PARTS);
  await view.press("XZ");
  const hues = async () => [await view.hueAt(-84, 84), await view.hueAt(84, 84), await view.hueAt(0, -168)];
  assert.deepEqual(await hues(), ["red", "blue", "red"]);
  await view.page.getByRole("checkbox", { name: "near" }).uncheck();
  await view.settle();
  assert.deepEqual(await hues(), ["green", "blue", "red"]);
  await view.press("Isolate sheets · fin");
  assert.deepEqual(await hues(), ["grey", "blue", "grey"]);
  await view.press("Show all");

  await view.press("y");
  for (const [level, cap, sheet] of [
    ["5", "red", "blue"],
    ["15", "green", "grey"],
  ]) {
    await view.type("Coordinate of the section", level);
    assert.deepEqual(await hues(), [cap, sheet, "grey"]);
  }
  await view.press("off");
  await view.page.getByLabel("Explode").fill("1.5");
  await view.settle();
  assert.deepEqual([await view.hueAt(-84, 84), await view.hueAt(-180, 180)], ["grey", "red"]);
});

test("a control point is dragged, undone, typed and saved", async (t) => {
  const view = await open(t, browser, PATCH);
  const z = view.page.getByLabel("z", { exact: true });
  await view.page.getByLabel("Spline").selectOption("main · bezier_surface");
  await view.press("XZ");
  await view.type("Snap", "0.5");
  assert.equal(await view.hueAt(-20, 20), "grey");

  // A unit is 16.8 pixels.
  await view.drag('[data-point="2"]', 2, 203);
  assert.equal(await z.inputValue(), "12");
  assert.equal(await view.hueAt(-20, 20), "green");
  assert.equal(view.manifest, PATCH);
  await view.press("Undo");
  assert.equal(await z.inputValue(), "0");
  assert.equal(await view.hueAt(-20, 20), "grey");

  await view.press("XY");
  await view.drag('[data-point="2"]', 26, -33);
  await view.type("z", "-1.25");
  await view.drag('[data-point="5"]', -30, 30);
  await view.shows("#editor-hint", "Locked");
  assert(await z.isDisabled());
  await view.press("Save");
  assert.equal(view.manifest, PATCH.replace("[10, 0, 0.0]", "[11.5, -2, -1.25]"));
  assert(await view.page.getByRole("button", { name: "Save" }).isDisabled());
});

test("moves outlast a reload, and are not saved over another edit", async (t) => {
  const view = await open(t, browser, PATCH);
  await view.page.getByLabel("Spline").selectOption({ index: 1 });
  await view.type("x", "-5");
  await view.page.reload();
  await view.shows("#measures", "25 × 10");

  const edited = PATCH.replace("top: 4", "top: 6");
  view.manifest = edited;
  await view.press("Save");
  await view.shows("#editor-fault", "`geomc.yaml` has changed");
  assert.equal(view.manifest, edited);
  await view.press("Discard");
  await view.shows("#measures", "20 × 10 × 6");
});

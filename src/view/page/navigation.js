// From the mouse, the wheel and fingers to moves of the camera, and clicks.

/** @import { Camera } from "./camera.js" */

/** A press that moves further, in pixels, is a drag. */
export const SLOP = 3;

/**
 * @param {HTMLElement} surface Takes the presses. Its parent takes the wheel, so that handles do not stop it.
 * @param {Camera} camera
 * @param {{pivot: () => Vector, onMove: () => void, onClick: (x: number, y: number) => void}} stage
 */
export function navigate(surface, camera, { pivot, onMove, onClick }) {
  /** @type {Map<number, [number, number]>} */
  const pointers = new Map();
  let isDrag = false;

  /** @param {MouseEvent} event @returns {[number, number]} */
  const placeOf = (event) => {
    const { left, top } = surface.getBoundingClientRect();
    return [event.clientX - left, event.clientY - top];
  };

  surface.oncontextmenu = (event) => event.preventDefault();
  surface.onpointerdown = (event) => {
    surface.setPointerCapture(event.pointerId);
    isDrag = pointers.set(event.pointerId, placeOf(event)).size > 1;
  };
  surface.onpointermove = (event) => {
    const last = pointers.get(event.pointerId);
    if (!last) return;
    const [x, y] = placeOf(event);
    const [dx, dy] = [x - last[0], y - last[1]];
    isDrag ||= Math.hypot(dx, dy) > SLOP;
    if (!isDrag) return;
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    if (other) {
      const [before, now] = [last, [x, y]].map((at) =>
        Math.max(1, Math.hypot(at[0] - other[0], at[1] - other[1])),
      );
      camera.pan(dx / 2, dy / 2);
      camera.zoom(now / before, (x + other[0]) / 2, (y + other[1]) / 2);
    } else if (event.buttons === 1 && !event.shiftKey) {
      camera.orbit(dx, dy, pivot());
    } else {
      camera.pan(dx, dy);
    }
    pointers.set(event.pointerId, [x, y]);
    onMove();
  };
  surface.onpointerup = (event) => {
    if (pointers.delete(event.pointerId) && !isDrag && event.button === 0) onClick(...placeOf(event));
  };
  surface.onpointercancel = (event) => pointers.delete(event.pointerId);

  /** @param {WheelEvent} event */
  const onWheel = (event) => {
    if (event.target !== surface && !(event.target instanceof SVGElement)) return;
    event.preventDefault();
    // A pinch on a touchpad comes as small steps with Ctrl.
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1) * (event.ctrlKey ? 5 : 1);
    camera.zoom(Math.exp(-Math.max(-300, Math.min(300, pixels)) / 600), ...placeOf(event));
    onMove();
  };
  surface.parentElement?.addEventListener("wheel", onWheel, { passive: false });
}

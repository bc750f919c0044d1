// GLSL. Every corner names its part, whose offset and colour are two texels of a table, so one call draws
// all parts. An opacity of 0 hides a part.

/** The width of the textures that hold tables. */
export const TEXELS_PER_ROW = 2048;

/** In CSS pixels. */
export const [EDGE_WIDTH, WIRE_WIDTH] = [1.1, 2];

/** Which parts a pass draws. */
export const Pass = { OPAQUE: 0, TRANSLUCENT: 1, ALL: 2 };

const HEAD = `#version 300 es
precision highp float;
precision highp int;
`;

const PLACING = `${HEAD}
uniform mat4 uProjection;
uniform highp usampler2D uParts;
uniform int uPass;
centroid out vec3 vPosition;
flat out vec4 vColor;
flat out uint vPart;

ivec2 texel(int index) {
  return ivec2(index % ${TEXELS_PER_ROW}, index / ${TEXELS_PER_ROW});
}

vec4 place(vec3 position, uint part) {
  vec3 offset = uintBitsToFloat(texelFetch(uParts, texel(2 * int(part)), 0).xyz);
  vColor = uintBitsToFloat(texelFetch(uParts, texel(2 * int(part) + 1), 0));
  vPosition = position;
  vPart = part;
  bool isDrawn = vColor.a > 0.0 && (uPass == ${Pass.ALL} || (vColor.a < 1.0) == (uPass == ${Pass.TRANSLUCENT}));
  return isDrawn ? uProjection * vec4(position + offset, 1) : vec4(0, 0, 9, 1);
}
`;

const PAINTING = `${HEAD}
uniform vec4 uPlane;
centroid in vec3 vPosition;
flat in vec4 vColor;
flat in uint vPart;

void clip() {
  if (dot(uPlane, vec4(vPosition, 1)) > 0.0) discard;
}
`;

const CAP = `${PLACING}
layout(location = 0) in vec3 aPosition;
layout(location = 1) in uint aPart;

void main() {
  gl_Position = place(aPosition, aPart);
}`;

const FACE = `${PLACING}
uniform mat3 uTurn;
layout(location = 0) in vec3 aPosition;
layout(location = 1) in uint aPart;
layout(location = 2) in vec3 aNormal;
layout(location = 3) in uint aFace;
out vec3 vNormal;
flat out uint vFace;

void main() {
  gl_Position = place(aPosition, aPart);
  vNormal = aNormal * uTurn;
  vFace = aFace;
}`;

// WebGL's own lines are one pixel wide and ragged, so each chord is two triangles, made from a table of ends.
const CHORD = `${PLACING}
uniform highp usampler2D uEnds;
uniform vec3 uPixel;
uniform float uWidth;
out vec2 vFromMiddle;

void main() {
  int chord = gl_VertexID / 6, quarter = gl_VertexID % 6 < 3 ? gl_VertexID % 6 : 6 - gl_VertexID % 6;
  uvec4 first = texelFetch(uEnds, texel(2 * chord), 0), second = texelFetch(uEnds, texel(2 * chord + 1), 0);
  vec3 from = uintBitsToFloat(first.xyz), to = uintBitsToFloat(second.xyz);
  vec2 corner = vec2(quarter / 2, quarter % 2) * 2.0 - 1.0;
  vec2 run = (uProjection * vec4(to - from, 0)).xy / uPixel.xy;
  vec2 along = length(run) > 1e-4 ? normalize(run) : vec2(1, 0);
  float reach = from == to && uWidth >= ${WIRE_WIDTH}.0 ? 4.5 : uWidth / 2.0;
  gl_Position = place(corner.x < 0.0 ? from : to, first.w);
  gl_Position.xyz += vec3(along * corner.x + vec2(-along.y, along.x) * corner.y, -2) * reach * uPixel;
  vFromMiddle = from == to ? corner : vec2(0);
}`;

/** @type {Record<"faces" | "caps" | "edges" | "wires" | "faceIds" | "capIds", [string, string]>} */
export const SHADERS = {
  faces: [
    FACE,
    `${PAINTING}
uniform uint uChosenFace;
in vec3 vNormal;
flat in uint vFace;
out vec4 color;

void main() {
  clip();
  vec3 normal = normalize(gl_FrontFacing ? vNormal : -vNormal);
  vec3 key = normalize(vec3(-0.5, 0.65, 0.57)), fill = normalize(vec3(0.8, -0.15, 0.58));
  float sky = 0.26 + 0.06 * normal.y + 0.2 * normal.z;
  float light = sky + 0.62 * max(dot(normal, key), 0.0) + 0.06 * max(dot(normal, fill), 0.0);
  float gleam = 0.09 * pow(max(dot(normal, normalize(key + vec3(0, 0, 1))), 0.0), 48.0);
  vec4 paint = vColor;
  if (vFace == uChosenFace) {
    paint = vec4(1.0, 0.6, 0.12, max(paint.a, 0.7));
    light = 0.45 + 0.55 * light;
  }
  color = vec4(pow(pow(paint.rgb, vec3(2.2)) * light + gleam, vec3(1.0 / 2.2)), 1) * paint.a;
}`,
  ],

  caps: [
    CAP,
    `${PAINTING}
uniform float uHatchPitch;
out vec4 color;

void main() {
  float across = gl_FragCoord.x + (vPart % 2u == 0u ? gl_FragCoord.y : -gl_FragCoord.y);
  float hatch = smoothstep(0.36, 0.48, abs(fract(across / uHatchPitch) - 0.5));
  color = vec4(mix(mix(vColor.rgb, vec3(1), 0.2), vColor.rgb * 0.55, hatch), 1) * vColor.a;
}`,
  ],

  edges: [
    CHORD,
    `${PAINTING}
out vec4 color;

void main() {
  clip();
  color = vColor.a < 1.0 ? vec4(vColor.rgb * 0.6, 1) * 0.8 : vec4(vColor.rgb * 0.22, 1);
}`,
  ],

  wires: [
    CHORD,
    `${PAINTING}
uniform float uOpacity;
in vec2 vFromMiddle;
out vec4 color;

void main() {
  clip();
  color = vec4(vColor.rgb, 1) * uOpacity * (1.0 - smoothstep(0.75, 1.0, length(vFromMiddle)));
}`,
  ],

  faceIds: [
    FACE,
    `${PAINTING}
flat in uint vFace;
out uvec4 found;

void main() {
  clip();
  found = uvec4(floatBitsToUint(vPosition), vFace + 1u);
}`,
  ],

  capIds: [
    CAP,
    `${PAINTING}
out uvec4 found;

void main() {
  found = uvec4(0);
}`,
  ],
};

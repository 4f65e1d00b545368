// What all passes know of a fragment.

in vec3 vPosition;
in vec3 vNormal;
in vec4 vTangent;
in vec4 vColor;
#if MAPS > 0
in vec2 vUv[MAPS];
layout(binding = 0) uniform sampler2D maps[MAPS];
#endif
#define TEXEL(map) texture(maps[map], vUv[map])

vec3 direction(vec3 v) { return v * inversesqrt(max(dot(v, v), 1e-36)); }

vec3 towardsEye() { return direction(mix(vec3(0.0, 0.0, 1.0), -vPosition, perspective)); }

// -1 where the back is seen.
float side() {
#ifdef DOUBLE_SIDED
  return gl_FrontFacing ? 1.0 : -1.0;
#else
  return 1.0;
#endif
}

vec3 frontNormal() {
#ifdef NORMALS
  return direction(vNormal);
#else
  return side() * direction(cross(direction(dFdx(vPosition)), dFdy(vPosition)));
#endif
}

// The tangent, the bitangent and the normal of the front.
mat3 tangentFrame(vec2 uv) {
  vec3 n = frontNormal();
#ifdef TANGENTS
  vec3 t = direction(vTangent.xyz);
  vec3 b = cross(n, t) * vTangent.w;
#else
  // The tangent follows u; the bitangent goes against v, which grows downwards.
  vec2 uvDx = dFdx(uv);
  vec2 uvDy = dFdy(uv);
  float orientation = sign(uvDx.x * uvDy.y - uvDx.y * uvDy.x);
  vec3 t = (dFdx(vPosition) * uvDy.y - dFdy(vPosition) * uvDx.y) * orientation;
  t = direction(t - n * dot(n, t));
  vec3 b = cross(n, t) * -orientation * side();
#endif
  return mat3(t, b, n);
}

vec3 mappedNormal(vec4 texel, vec2 uv, float scale) {
  mat3 frame = tangentFrame(uv);
  vec3 bent = texel.xyz * 2.0 - 1.0;
  return direction((frame[0] * bent.x + frame[1] * bent.y) * scale + frame[2] * bent.z) * side();
}

vec3 shadingNormal() {
#ifdef NORMAL_MAP
  return mappedNormal(TEXEL(NORMAL_MAP), vUv[NORMAL_MAP], surfaceFactors.z);
#else
  return frontNormal() * side();
#endif
}

vec4 baseColorHere() {
  vec4 color = baseColorFactor;
#ifdef COLORS
  color *= vColor;
#endif
#ifdef BASE_COLOR_MAP
  color *= TEXEL(BASE_COLOR_MAP);
#endif
#ifdef OPACITY_MAP
  color.a = baseColorFactor.a * TEXEL(OPACITY_MAP).a;
#endif
  return color;
}

// A layer lies between two depths at each pixel. A texture of one texel holds for all pixels.
layout(binding = LAYER_UNIT) uniform sampler2D layerBounds[2];

float layerBound(sampler2D bounds) {
  return texelFetch(bounds, min(ivec2(gl_FragCoord.xy), textureSize(bounds, 0) - 1), 0).r;
}

bool outsideLayer() {
  return -vPosition.z <= layerBound(layerBounds[0]) || -vPosition.z > layerBound(layerBounds[1]);
}

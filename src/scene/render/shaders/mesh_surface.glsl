// What the colour pass and the geometry passes both know of a fragment.

in vec3 vPosition;
in vec3 vNormal;
in vec4 vTangent;
in vec4 vColor;
in vec2 vBaseColorUv, vEmissiveUv, vMetallicRoughnessUv, vNormalUv, vOcclusionUv;

layout(binding = kBaseColor) uniform sampler2D baseColorMap;
layout(binding = kEmissive) uniform sampler2D emissiveMap;
layout(binding = kMetallicRoughness) uniform sampler2D metallicRoughnessMap;
layout(binding = kNormalMap) uniform sampler2D normalMap;
layout(binding = kOcclusion) uniform sampler2D occlusionMap;

vec3 direction(vec3 v) { return v * inversesqrt(max(dot(v, v), 1e-36)); }

vec3 towardsEye() { return direction(mix(vec3(0.0, 0.0, 1.0), -vPosition, perspective)); }

vec3 shadingNormal() {
  vec3 dx = dFdx(vPosition);
  vec3 dy = dFdy(vPosition);
#if DOUBLE_SIDED
  float side = gl_FrontFacing ? 1.0 : -1.0;
#else
  const float side = 1.0;
#endif
#if NORMALS
  vec3 n = direction(vNormal);
#else
  vec3 n = side * direction(cross(direction(dx), dy));
#endif
#if NORMAL_MAP
#if TANGENTS
  vec3 t = direction(vTangent.xyz);
  vec3 b = cross(n, t) * vTangent.w;
#else
  // The tangent follows u; the bitangent goes against v, which grows downwards.
  vec2 uvDx = dFdx(vNormalUv);
  vec2 uvDy = dFdy(vNormalUv);
  float orientation = sign(uvDx.x * uvDy.y - uvDx.y * uvDy.x);
  vec3 t = (dx * uvDy.y - dy * uvDx.y) * orientation;
  t = direction(t - n * dot(n, t));
  vec3 b = cross(n, t) * -orientation * side;
#endif
  vec3 bent = texture(normalMap, vNormalUv).xyz * 2.0 - 1.0;
  n = direction((t * bent.x + b * bent.y) * surfaceFactors.z + n * bent.z);
#endif
  return n * side;
}

vec4 baseColorHere() {
  vec4 color = baseColorFactor;
#if COLORS
  color *= vColor;
#endif
#if BASE_COLOR_MAP
  color *= texture(baseColorMap, vBaseColorUv);
#endif
  return color;
}

layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec4 tangent;
layout(location = 3) in vec4 color;
#if MAPS > 0
layout(location = 4) in vec2 texCoords[TEX_COORD_SETS];
#endif
#ifdef PLACED
layout(location = 13) in mat3x4 placementRows;
#endif

// The linker drops those that the fragment shader does not read.
out vec3 vPosition;
out vec3 vNormal;
out vec4 vTangent;
out vec4 vColor;
#if MAPS > 0
out vec2 vUv[MAPS];
#endif

vec3 direction(vec3 v) { return v * inversesqrt(max(dot(v, v), 1e-30)); }

void main() {
  vec3 p = position;
  vec3 n = normal;
  vec3 t = tangent.xyz;
#ifdef PLACED
  mat3 m = mat3(transpose(placementRows));
  p = vec4(p, 1.0) * placementRows;
  n = mat3(cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])) * n * sign(determinant(m));
  t = m * t;
#endif
  vec4 viewPosition = modelView * vec4(p, 1.0);
  gl_Position = projection * viewPosition;
  vPosition = viewPosition.xyz;
  vNormal = direction(normalMatrix * n);
  vTangent = vec4(direction(mat3(modelView) * t), tangent.w * handedness);
  vColor = color;
#if MAPS > 0
  const int kSets[] = {SET_OF_EACH_MAP};
  for (int i = 0; i < MAPS; ++i) vUv[i] = textureTransforms[i] * vec3(texCoords[kSets[i]], 1.0);
#endif
}

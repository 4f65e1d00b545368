layout(location = 0) in vec3 position;
layout(location = 1) in vec3 normal;
layout(location = 2) in vec4 tangent;
layout(location = 3) in vec4 color;
layout(location = 4) in vec2 texCoords[5];

// The linker drops those that the fragment shader does not read.
out vec3 vPosition;
out vec3 vNormal;
out vec4 vTangent;
out vec4 vColor;
out vec2 vBaseColorUv, vEmissiveUv, vMetallicRoughnessUv, vNormalUv, vOcclusionUv;

#define UV(slot) (textureTransforms[slot] * vec3(texCoords[slot], 1.0))

vec3 direction(vec3 v) { return v * inversesqrt(max(dot(v, v), 1e-30)); }

void main() {
  vec4 viewPosition = modelView * vec4(position, 1.0);
  gl_Position = projection * viewPosition;
  vPosition = viewPosition.xyz;
  vNormal = direction(normalMatrix * normal);
  vTangent = vec4(direction(mat3(modelView) * tangent.xyz), tangent.w * handedness);
  vColor = color;
  vBaseColorUv = UV(kBaseColor);
  vEmissiveUv = UV(kEmissive);
  vMetallicRoughnessUv = UV(kMetallicRoughness);
  vNormalUv = UV(kNormalMap);
  vOcclusionUv = UV(kOcclusion);
}

// What both stages of a model's programs are given. Shading is done in view space.

layout(location = 0) uniform mat4 modelView;
layout(location = 1) uniform mat3 normalMatrix;
layout(location = 2) uniform mat4 projection;
layout(location = 3) uniform float handedness;   // -1 for a mirrored mesh
layout(location = 4) uniform float perspective;  // 0 for an orthographic camera
layout(location = 5) uniform vec4 surroundings;  // which way is up, and their brightness
layout(location = 6) uniform vec4 baseColorFactor;
layout(location = 7) uniform vec3 emissiveFactor;
layout(location = 8) uniform vec4 surfaceFactors;  // metallic, roughness, normal scale, occlusion
layout(location = 9) uniform float alphaCutoff;
layout(location = 10) uniform mat3x2 textureTransforms[5];
layout(location = 15) uniform mat3 viewToWorld;
layout(location = 16) uniform uint nodeLabel;

const int kBaseColor = 0;
const int kEmissive = 1;
const int kMetallicRoughness = 2;
const int kNormalMap = 3;
const int kOcclusion = 4;

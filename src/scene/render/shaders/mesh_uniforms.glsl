// What both stages of a model's programs are given. Shading is done in view space.

uniform mat4 modelView;
uniform mat3 normalMatrix;
uniform mat4 projection;
uniform float handedness;   // -1 for a mirrored mesh
uniform float perspective;  // 0 for an orthographic camera
uniform vec4 surroundings;  // which way is up, and their brightness
uniform vec4 baseColorFactor;
uniform vec3 emissiveFactor;
uniform vec4 surfaceFactors;  // metallic, roughness, normal scale, occlusion
uniform float alphaCutoff;
uniform mat3x2 textureTransforms[5];
uniform mat3 viewToWorld;
uniform uint nodeLabel;

const int kBaseColor = 0;
const int kEmissive = 1;
const int kMetallicRoughness = 2;
const int kNormalMap = 3;
const int kOcclusion = 4;

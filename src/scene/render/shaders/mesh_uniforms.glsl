// What both stages of a model's programs are given. Shading is done in view space. A macro such as
// BASE_COLOR_MAP is the index of that texture, if the material has it.

uniform mat4 modelView;
uniform mat3 normalMatrix;
uniform mat4 projection;
uniform float handedness;   // -1 for a mirrored mesh
uniform float perspective;  // 0 for an orthographic camera
uniform vec4 baseColorFactor;
uniform vec4 surfaceFactors;  // metallic, roughness, normal scale, occlusion
uniform float alphaCutoff;
#if MAPS > 0
uniform mat3x2 textureTransforms[MAPS];
#endif

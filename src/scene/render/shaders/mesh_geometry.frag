// The locations are the numbers of the passes.
layout(location = 1) out float depth;
layout(location = 2) out vec4 normal;
layout(location = 3) out uint label;

uniform mat3 viewToWorld;
uniform uint nodeLabel;

// A pixel has one depth, so a blended surface counts where it gives at least half of the colour.
const float kBlendCutoff = 0.5;

void main() {
  depth = -vPosition.z;
  label = nodeLabel;
#ifdef ORIENTED
  normal = vec4(viewToWorld * shadingNormal(), 1.0);
#else
  normal = vec4(viewToWorld * towardsEye(), 1.0);
#endif
#ifdef MASK
  if (baseColorHere().a < alphaCutoff) discard;
#elif defined BLEND
  if (baseColorHere().a < kBlendCutoff) discard;
#endif
}

// The locations are the numbers of the passes.
layout(location = 1) out float depth;
layout(location = 2) out vec4 normal;
layout(location = 3) out uint label;

// A pixel has one depth, so a blended surface counts where it gives at least half of the colour.
const float kBlendCutoff = 0.5;

void main() {
  depth = -vPosition.z;
  label = nodeLabel;
#if ORIENTED
  normal = vec4(viewToWorld * shadingNormal(), 1.0);
#else
  normal = vec4(viewToWorld * towardsEye(), 1.0);
#endif
#if MASK
  if (baseColorHere().a < alphaCutoff) discard;
#elif BLEND
  if (baseColorHere().a < kBlendCutoff) discard;
#endif
}

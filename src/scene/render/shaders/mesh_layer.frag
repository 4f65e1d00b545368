// Finds where the next layer of blended surfaces ends. Blending keeps the least of these depths.
layout(location = 0) out float bound;

// Surfaces that are this close are one layer, and keep the order in which they are drawn.
const float kThickness = 2e-5;

void main() {
  bound = -vPosition.z + abs(vPosition.z) * kThickness;
#if defined BLEND && (defined BASE_COLOR_MAP || defined OPACITY_MAP)
  if (baseColorHere().a < 1.0 / 512.0) discard;
#endif
#ifdef LAYERED
  if (outsideLayer()) discard;
#endif
}

// From light to what the colour buffer stores.

uniform float exposure;

float maxOf(vec3 v) { return max(v.r, max(v.g, v.b)); }
float minOf(vec3 v) { return min(v.r, min(v.g, v.b)); }

vec3 exposed(vec3 light) {
#ifdef EXPOSED
  light *= exposure;
#endif
  return light;
}

// Khronos PBR Neutral. It takes away the 4% that a plain surface mirrors, keeps colours up to the
// knee as they are, and lets brighter ones fade towards white.
vec3 toneMapped(vec3 light) {
#ifdef TONE_MAPPED
  const float kMirrored = 0.04;
  const float kKnee = 0.8 - kMirrored;
  const float kFading = 0.15;
  float darkest = min(minOf(light), 2.0 * kMirrored);
  light -= darkest - darkest * darkest / (4.0 * kMirrored);
  float peak = max(maxOf(light), kKnee);
  float lowered = 1.0 - (1.0 - kKnee) * (1.0 - kKnee) / (peak + 1.0 - 2.0 * kKnee);
  light = mix(vec3(lowered), light * (lowered / peak), 1.0 / (kFading * (peak - lowered) + 1.0));
#endif
  return light;
}

vec3 encoded(vec3 linear) {
#ifdef ENCODE_SRGB
  vec3 c = clamp(linear, 0.0, 1.0);
  return mix(1.055 * pow(c, vec3(1.0 / 2.4)) - 0.055, 12.92 * c, lessThan(c, vec3(0.0031308)));
#else
  return linear;
#endif
}

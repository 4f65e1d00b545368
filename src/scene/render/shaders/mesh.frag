layout(location = 0) out vec4 fragColor;
#if defined BACKDROP && defined LAYERED
// The factor for what the buffer holds already.
layout(location = 0, index = 1) out vec4 fragFilter;
#endif

uniform vec3 emissiveFactor;
uniform vec2 transmissionFactors;  // the strength, and the thickness in metres
uniform vec3 absorption;
uniform mat4 pictureProjection;
layout(binding = BACKDROP_UNIT) uniform sampler2D backdrop;

// The ray through a volume, from the fragment to where it leaves.
vec3 wayThrough(Surface s) {
  float thickness = transmissionFactors.y;
#ifdef THICKNESS_MAP
  thickness *= TEXEL(THICKNESS_MAP).g;
#endif
  return refract(-s.toEye, faceforward(s.normal, -s.toEye, s.normal), 1.0 / ior) * thickness;
}

// Premultiplied. Four taps hide the blocks of a coarse level.
vec4 behind(Surface s) {
  vec4 clip = pictureProjection * vec4(vPosition + wayThrough(s), 1.0);
  vec2 place = clip.xy / abs(clip.w) * 0.5 + 0.5;
#ifdef FROSTED
  vec2 size = vec2(textureSize(backdrop, 0));
  float blur = s.roughness * s.roughness - kMinRoughness * kMinRoughness;
  float texels = 0.15 * blur * min(2.0 * ior - 2.0, 1.0) * min(size.x, size.y);
  vec2 reach = 0.5 * texels / size;
  float level = log2(max(texels, 1.0));
  vec4 sum = vec4(0.0);
  for (int i = 0; i < 4; ++i)
    sum += textureLod(backdrop, place + reach * (vec2(i % 2, i / 2) * 2.0 - 1.0), level);
  return sum / 4.0;
#else
  return textureLod(backdrop, place, 0.0);
#endif
}

// Returns the light that is reflected or emitted. `passed` is the share that comes through.
vec3 shade(Surface s, vec3 emitted, out vec3 passed) {
  passed = vec3(0.0);
#ifdef TRANSMISSION
  float transmission = transmissionFactors.x;
#ifdef TRANSMISSION_MAP
  transmission *= TEXEL(TRANSMISSION_MAP).r;
#endif
  passed = s.color * exp(-absorption * length(wayThrough(s))) *
           (transmission * (1.0 - s.metallic) * (1.0 - mirroredShare(s)));
  s.color *= 1.0 - transmission;
#endif
  float sun = sunSeen();
  vec3 color = fromSurroundings(s, sun);

  // Each layer dims all that lies below it.
  float belowSheen = 1.0;
  float belowCoat = 1.0;
#ifdef SHEEN
  vec4 sheen = sheenHere();
  float fibres = albedoAt(s.facing, sheen.a).z;
  belowSheen -= maxOf(sheen.rgb) * fibres;
  color = color * belowSheen + sheen.rgb * fibres * ambient(s.normal, sun);
#endif
#ifdef CLEARCOAT
  Surface coat = clearcoatHere();
  belowCoat -= mirroredShare(coat);
  color = color * belowCoat + fromSurroundings(coat, sun);
#endif
#ifdef OCCLUSION_MAP
  color *= mix(1.0, TEXEL(OCCLUSION_MAP).r, surfaceFactors.w);
#endif

#if LIGHTS > 0
  for (int i = 0; i < LIGHTS; ++i) {
    vec3 toLight;
    vec3 irradiance = fromLight(lights[i], toLight);
    vec3 share = reflected(s, toLight);
#ifdef SHEEN
    share = share * belowSheen + sheen.rgb * reflectedByFibres(s, sheen.a, toLight);
#endif
#ifdef CLEARCOAT
    share = share * belowCoat + reflected(coat, toLight);
#endif
    color += irradiance * share * unshadowed(lights[i], toLight);
  }
#endif
  passed *= belowSheen * belowCoat;
  return color + emitted * belowCoat;
}

// The share of this pixel in which alpha reaches the cutoff, going by alpha's slope. The ramp is
// kept so narrow that alpha 0 and 1 lie outside it.
float maskCoverage(float alpha) {
  float slope = length(vec2(dFdx(alpha), dFdy(alpha)));
  float ramp = min(slope, 2.0 * min(alphaCutoff, 1.0 - alphaCutoff));
  if (ramp < 1e-5) return step(alphaCutoff, alpha);
  return clamp((alpha - alphaCutoff) / ramp + 0.5, 0.0, 1.0);
}

void main() {
  vec4 color = baseColorHere();
  vec3 emitted = emissiveFactor;
#ifdef EMISSIVE_MAP
  emitted *= TEXEL(EMISSIVE_MAP).rgb;
#endif
  vec3 passed = vec3(0.0);
#ifdef LIT
  Surface s = surfaceHere(color.rgb);
  color.rgb = exposed(shade(s, emitted, passed));
#else
  color.rgb += emitted;
#endif

#ifdef LAYERED
  if (outsideLayer()) discard;
#endif
#if defined MASK && SAMPLES > 1
  int covered = int(round(maskCoverage(color.a) * SAMPLES));
  if (covered == 0) discard;
  gl_SampleMask[0] = int(~0u >> (32 - min(covered, 32)));
#elif defined MASK
  if (color.a < alphaCutoff) discard;
#endif
#ifdef BLEND
  // At an edge, the pixel's centre may lie outside the triangle, where alpha runs on.
  color.a = clamp(color.a, 0.0, 1.0);
#else
  color.a = 1.0;
#endif

#if defined BACKDROP && defined LAYERED
  // Glass behind glass only tints; it does not bend or blur.
  fragFilter = mix(vec4(1.0), vec4(passed, minOf(passed)), color.a);
  fragColor = vec4(color.rgb * color.a, 1.0 - fragFilter.a);
#elif defined TRANSMISSION
  // Where the background is see-through, so is the glass. Its tint is then the one it has on white.
  vec4 seen = behind(s);
  float open = minOf(passed) * (1.0 - seen.a);
  color.rgb = toneMapped(color.rgb + passed * (seen.rgb + 1.0 - seen.a) - open);
  float opacity = clamp(max(1.0 - open, maxOf(color.rgb)), 1e-4, 1.0);
  fragColor = vec4(encoded(color.rgb / opacity), color.a * opacity);
#ifndef BLEND
  fragColor.rgb *= opacity;
#endif
#elif defined LIT
  fragColor = vec4(encoded(toneMapped(color.rgb)), color.a);
#else
  fragColor = vec4(encoded(color.rgb), color.a);
#endif
}

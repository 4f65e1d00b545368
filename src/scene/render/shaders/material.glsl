// A material at one fragment, and how it reflects light from one direction.

uniform vec4 specularFactors;  // the colour, and the strength or glossiness
uniform float ior;
uniform vec3 iridescenceFactors;  // the strength, and the least and most thickness in micrometres
uniform float iridescenceIor;
uniform vec2 anisotropyFactors;  // the strength, and the angle
uniform vec3 clearcoatFactors;   // the strength, roughness and normal scale
uniform vec4 sheenFactors;       // the colour, and roughness

const float kPi = 3.14159265;
// A smoother surface would make the highlight of a point light smaller than a pixel.
const float kMinRoughness = 0.06;

// A mix of a metal, and of a dielectric with a diffuse colour below it.
struct Surface {
  vec3 normal;
  vec3 toEye;
  float facing;  // the cosine between those two
  float roughness;
  float metallic;
  vec3 metal;       // what each mirrors head-on
  vec3 dielectric;
  float grazing;    // what the dielectric mirrors edge-on
  vec3 color;
  vec3 grain;  // the direction in which highlights stretch
  float anisotropy;
};

Surface plainSurface(vec3 normal, float roughness, float metallic, vec3 color) {
  vec3 toEye = towardsEye();
  return Surface(normal, toEye, min(abs(dot(normal, toEye)), 1.0), max(roughness, kMinRoughness),
                 metallic, color, vec3(0.04), 1.0, color, vec3(0.0), 0.0);
}

vec3 f0Of(Surface s) { return mix(s.dielectric, s.metal, s.metallic); }
float f90Of(Surface s) { return s.grazing + (1.0 - s.grazing) * s.metallic; }
vec3 diffuseOf(Surface s) { return s.color * (1.0 - maxOf(s.dielectric)) * (1.0 - s.metallic); }

float pow5(float x) { return x * x * (x * x) * x; }
float f0Between(float a, float b) { return (a - b) * (a - b) / ((a + b) * (a + b)); }

// What the eye makes of a spectrum that is a cosine wave, for paths that differ by `path`
// micrometres. Belcour and Barla fit the CIE's curves with four Gaussians over the wave number.
vec3 colorOfWave(float path, vec3 shift) {
  const vec4 kWeights = vec4(0.8466, 1.0002, 1.0011, 0.1539);
  const vec4 kMeans = vec4(1.6810, 1.7953, 2.2084, 2.2399);
  const vec4 kSpreads = vec4(4.3278e-3, 9.3046e-3, 6.6121e-3, 4.5282e-3);
  const mat3 kXyzToRgb =
      mat3(3.2405, -0.9693, 0.0556, -1.5371, 1.8760, -0.2040, -0.4985, 0.0416, 1.0572);
  float phase = 2.0 * kPi * path;
  vec4 lobes = kWeights * cos(kMeans * phase + shift.xyzx) * exp(-kSpreads * phase * phase);
  return kXyzToRgb * vec3(lobes.x + lobes.w, lobes.yz);
}

// The reflectance of a thin film on a base, as the first terms of Airy's sum.
vec3 thinFilm(float facing, float thickness, vec3 baseF0) {
  float film = mix(1.0, iridescenceIor, smoothstep(0.0, 3e-5, thickness));
  float inside = sqrt(max(1.0 - (1.0 - facing * facing) / (film * film), 0.0));
  vec3 root = sqrt(min(baseF0, 0.9999));
  vec3 base = (1.0 + root) / (1.0 - root);
  float top = mix(f0Between(film, 1.0), 1.0, pow5(1.0 - facing));
  vec3 step = (base - film) / (base + film);
  vec3 bottom = mix(step * step, vec3(1.0), pow5(1.0 - inside));
  vec3 shift = kPi + kPi * vec3(lessThan(base, vec3(film)));
  vec3 roundTrip = clamp(top * bottom, 1e-5, 0.9999);
  vec3 through = (1.0 - top) * (1.0 - top) * bottom / (1.0 - roundTrip);
  vec3 sum = top + through;
  vec3 term = through - (1.0 - top);
  for (int order = 1; order <= 2; ++order) {
    term *= sqrt(roundTrip);
    sum += 2.0 * term * colorOfWave(order * 2.0 * film * thickness * inside, order * shift);
  }
  return clamp(sum, 0.0, 1.0);
}

void addSpecular(inout Surface s) {
  vec4 specular = specularFactors;
#ifdef SPECULAR_COLOR_MAP
  specular.rgb *= TEXEL(SPECULAR_COLOR_MAP).rgb;
#endif
#ifdef SPECULAR_MAP
  specular.a *= TEXEL(SPECULAR_MAP).a;
#endif
  s.dielectric = min(f0Between(ior, 1.0) * specular.rgb, 1.0) * specular.a;
  s.grazing = specular.a;
}

void addIridescence(inout Surface s) {
  float strength = iridescenceFactors.x;
  float thickness = iridescenceFactors.z;
#ifdef IRIDESCENCE_MAP
  strength *= TEXEL(IRIDESCENCE_MAP).r;
#endif
#ifdef IRIDESCENCE_THICKNESS_MAP
  thickness = mix(iridescenceFactors.y, thickness, TEXEL(IRIDESCENCE_THICKNESS_MAP).g);
#endif
  if (thickness == 0.0) strength = 0.0;
  vec3 film = thinFilm(s.facing, thickness, f0Of(s));
  s.dielectric = mix(s.dielectric, film, strength);
  s.metal = mix(s.metal, film, strength);
}

void addAnisotropy(inout Surface s) {
  vec2 turn = vec2(cos(anisotropyFactors.y), sin(anisotropyFactors.y));
  s.anisotropy = anisotropyFactors.x;
#ifdef ANISOTROPY_MAP
  vec3 texel = TEXEL(ANISOTROPY_MAP).rgb;
  turn = mat2(turn, -turn.y, turn.x) * (texel.rg * 2.0 - 1.0);
  s.anisotropy *= texel.b;
#endif
#ifdef NORMAL_MAP
  mat3 frame = tangentFrame(vUv[NORMAL_MAP]);
#elif MAPS > 0
  mat3 frame = tangentFrame(vUv[MAPS - 1]);
#else
  mat3 frame = tangentFrame(vPosition.xy);
#endif
  vec3 grain = frame * vec3(turn, 0.0);
  s.grain = direction(grain - s.normal * dot(s.normal, grain));
}

Surface surfaceHere(vec3 baseColor) {
#ifdef SPECULAR_GLOSSINESS
  vec4 older = specularFactors;
#ifdef SPECULAR_GLOSSINESS_MAP
  older *= TEXEL(SPECULAR_GLOSSINESS_MAP);
#endif
  Surface s = plainSurface(shadingNormal(), 1.0 - older.a, 0.0, baseColor);
  s.dielectric = older.rgb;
#else
  vec2 metallicRoughness = surfaceFactors.xy;
#ifdef METALLIC_ROUGHNESS_MAP
  metallicRoughness *= TEXEL(METALLIC_ROUGHNESS_MAP).bg;
#endif
  Surface s = plainSurface(shadingNormal(), metallicRoughness.y, metallicRoughness.x, baseColor);
#endif
#ifdef SPECULAR
  addSpecular(s);
#endif
#ifdef IRIDESCENCE
  addIridescence(s);
#endif
#ifdef ANISOTROPY
  addAnisotropy(s);
#endif
  return s;
}

// A colourless dielectric. Its strength is in `grazing`.
Surface clearcoatHere() {
  vec2 factors = clearcoatFactors.xy;
#ifdef CLEARCOAT_MAP
  factors.x *= TEXEL(CLEARCOAT_MAP).r;
#endif
#ifdef CLEARCOAT_ROUGHNESS_MAP
  factors.y *= TEXEL(CLEARCOAT_ROUGHNESS_MAP).g;
#endif
#ifdef CLEARCOAT_NORMAL_MAP
  vec3 normal =
      mappedNormal(TEXEL(CLEARCOAT_NORMAL_MAP), vUv[CLEARCOAT_NORMAL_MAP], clearcoatFactors.z);
#else
  vec3 normal = frontNormal() * side();
#endif
  Surface coat = plainSurface(normal, factors.y, 0.0, vec3(0.0));
  coat.dielectric *= factors.x;
  coat.grazing = factors.x;
  return coat;
}

vec4 sheenHere() {
  vec4 sheen = sheenFactors;
#ifdef SHEEN_COLOR_MAP
  sheen.rgb *= TEXEL(SHEEN_COLOR_MAP).rgb;
#endif
#ifdef SHEEN_ROUGHNESS_MAP
  sheen.a *= TEXEL(SHEEN_ROUGHNESS_MAP).a;
#endif
  return vec4(sheen.rgb, max(sheen.a, 0.1));
}

// GGX with Smith's masking, times pi, for one roughness along the grain and another across it.
float stretchedHighlight(Surface s, vec3 toLight, vec3 halfway) {
  float across = s.roughness * s.roughness;
  float along = mix(across, 1.0, s.anisotropy * s.anisotropy);
  mat3 frame = mat3(s.grain, cross(s.normal, s.grain), s.normal);
  vec3 scale = vec3(along, across, 1.0);
  vec3 h = halfway * frame / scale;
  vec3 l = toLight * frame;
  float masking = max(l.z, 0.0) * length(s.toEye * frame * scale) + s.facing * length(l * scale);
  return min(0.5 / masking, 1.0) / max(along * across * dot(h, h) * dot(h, h), 1e-12);
}

// The BRDF of the glTF specification's appendix B, times the cosine of incidence.
vec3 reflected(Surface s, vec3 toLight) {
  vec3 halfway = direction(toLight + s.toEye);
  float nl = max(dot(s.normal, toLight), 0.0);
  float nh = dot(s.normal, halfway);
  float alpha = s.roughness * s.roughness;
  float a2 = alpha * alpha;
  float d = nh * nh * (a2 - 1.0) + 1.0;
  float masking = (nl + sqrt(a2 + (1.0 - a2) * nl * nl)) *
                  (s.facing + sqrt(a2 + (1.0 - a2) * s.facing * s.facing));
  float highlight = a2 / (d * d * masking);
#ifdef ANISOTROPY
  if (s.grain != vec3(0.0)) highlight = stretchedHighlight(s, toLight, halfway);
#endif
  float grazing = pow5(1.0 - dot(s.toEye, halfway));
  vec3 specular = mix(f0Of(s), vec3(f90Of(s)), grazing) * highlight;
  return (diffuseOf(s) * (1.0 - grazing * s.grazing) + specular) * (nl / kPi);
}

// Estevez and Kulla's fibres with Ashikhmin's masking, times the cosine of incidence.
float reflectedByFibres(Surface s, float roughness, vec3 toLight) {
  float nl = max(dot(s.normal, toLight), 0.0);
  float nh = dot(s.normal, direction(toLight + s.toEye));
  float power = 1.0 / (roughness * roughness);
  float fibres = (2.0 + power) * pow(max(1.0 - nh * nh, 1e-6), power / 2.0) / (2.0 * kPi);
  return fibres * nl / max(4.0 * (nl + s.facing - nl * s.facing), 1e-4);
}

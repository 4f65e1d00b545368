// The light that reaches a fragment: from lamps, and from an environment or plain surroundings.

struct Light {
  vec4 position;
  vec4 intensity;
  vec4 axis;
  vec4 cone;
};
#if LIGHTS > 0
layout(std140, binding = 0) uniform Lights { Light lights[LIGHTS]; };
#endif

layout(std140, binding = 1) uniform Surroundings {
  vec4 surroundings;  // which way is up, and the brightness of plain ones
  mat4 viewToEnvironment;
  vec4 harmonics[9];  // of all but the sun
  vec4 toSun;
  vec4 sunIrradiance;
};

// By facing and roughness: the factors of f0 and f90 in what GGX mirrors, and what sheen reflects.
layout(binding = ALBEDO_UNIT) uniform sampler2D albedoTable;

vec3 albedoAt(float facing, float roughness) {
  const float kSize = 32.0;
  return textureLod(albedoTable, (vec2(facing, roughness) * (kSize - 1.0) + 0.5) / kSize, 0.0).rgb;
}

#if SHADOW_MAPS > 0
uniform mat3 viewToWorld;

struct ShadowMap {
  mat4 fromView;
  vec4 blur;  // its radius in the map, and in the scene at a distance of 1
};
layout(std140, binding = 2) uniform Shadows { ShadowMap shadowMaps[SHADOW_MAPS]; };
layout(binding = SHADOW_UNIT) uniform sampler2DArrayShadow shadowDepths;

float unshadowed(int index, vec3 toLight) {
  const int kTaps = 12;
  const float kGoldenAngle = 2.39996;
  ShadowMap map = shadowMaps[index];
  // The further the taps reach, the further the point must be from its own surface.
  vec3 normal = frontNormal() * side();
  float reach = map.blur.y * (map.fromView * vec4(vPosition, 1.0)).w;
  float slant = length(cross(normal, toLight));
  vec4 place = map.fromView * vec4(vPosition + (normal * slant * 1.2 + toLight * 0.4) * reach, 1.0);
  place.xyz = place.xyz / place.w * 0.5 + 0.5;
  float sum = 0.0;
  for (int i = 0; i < kTaps; ++i) {
    vec2 offset = sqrt((i + 0.5) / kTaps) * vec2(cos(i * kGoldenAngle), sin(i * kGoldenAngle));
    sum += texture(shadowDepths, vec4(place.xy + offset * map.blur.x, index, place.z));
  }
  return sum / kTaps;
}

// A point light has six maps, one for each way along the file's axes.
float unshadowed(Light light, vec3 toLight) {
  vec3 away = -(viewToWorld * toLight);
  int axis = abs(away.x) >= max(abs(away.y), abs(away.z)) ? 0 : abs(away.y) >= abs(away.z) ? 1 : 2;
  int face = light.cone.w > 0.0 ? 2 * axis + int(away[axis] < 0.0) : 0;
  return light.cone.z < 0.0 ? 1.0 : unshadowed(int(light.cone.z) + face, toLight);
}
#else
float unshadowed(int index, vec3 toLight) { return 1.0; }
float unshadowed(Light light, vec3 toLight) { return 1.0; }
#endif

// Returns the irradiance head-on.
vec3 fromLight(Light light, out vec3 toLight) {
#ifdef ONLY_DIRECTIONAL
  toLight = light.position.xyz;
  return light.intensity.rgb;
#else
  vec3 offset = light.position.xyz - vPosition * light.position.w;
  float distance2 = max(dot(offset, offset), 1e-12);
  toLight = offset * inversesqrt(distance2);
  float reach = distance2 * light.intensity.w;
  float spot = clamp(dot(light.axis.xyz, toLight) * light.cone.x + light.cone.y, 0.0, 1.0);
  return light.intensity.rgb * (max(1.0 - reach * reach, 0.0) * spot * spot / distance2);
#endif
}

// The normal that mirrors the surroundings. A grain bends it, which stretches what is mirrored.
vec3 mirroringNormal(Surface s) {
#ifdef ANISOTROPY
  vec3 across = cross(s.normal, s.grain);
  float kept = 1.0 - s.anisotropy * (1.0 - s.roughness);
  return direction(mix(cross(cross(across, s.toEye), across), s.normal, kept * kept * kept * kept));
#else
  return s.normal;
#endif
}

#ifdef ENVIRONMENT

// Each level is for twice the roughness of the one before, and the last is for 1.
layout(binding = ENVIRONMENT_UNIT) uniform samplerCube environment;
const float kLastLevel = 5.0;

float sunSeen() { return unshadowed(0, toSun.xyz); }

// What a white, diffuse surface gives back.
vec3 ambient(vec3 normal, float sun) {
  vec3 n = mat3(viewToEnvironment) * normal;
  vec4 sum = harmonics[0] + harmonics[1] * n.x + harmonics[2] * n.y + harmonics[3] * n.z +
             harmonics[4] * (n.x * n.y) + harmonics[5] * (n.y * n.z) + harmonics[6] * (n.z * n.x) +
             harmonics[7] * (3.0 * n.z * n.z - 1.0) + harmonics[8] * (n.x * n.x - n.y * n.y);
  return max(sum.rgb, 0.0) + sunIrradiance.rgb * (sun * max(dot(normal, toSun.xyz), 0.0) / kPi);
}

// Light that one facet mirrors onto another is added back, as Fdez-Aguera does it.
vec3 mirroredShare(vec3 f0, float f90, vec2 albedo) {
  vec3 again = (1.0 - albedo.x - albedo.y) * (f0 + (f90 - f0) / 21.0);
  return (f0 * albedo.x + f90 * albedo.y) / (1.0 - again);
}

// What the dielectric keeps from all that lies below it.
float mirroredShare(Surface s) {
  return maxOf(mirroredShare(s.dielectric, s.grazing, albedoAt(s.facing, s.roughness).xy));
}

vec3 fromSurroundings(Surface s, float sun) {
  // A rough surface's lobe leans towards its normal.
  float alpha = s.roughness * s.roughness;
  vec3 way = direction(mix(reflect(-s.toEye, mirroringNormal(s)), s.normal, alpha * alpha));
  float level = kLastLevel + log2(s.roughness);
  vec3 mirrored = textureLod(environment, mat3(viewToEnvironment) * way, level).rgb;
#if SHADOW_MAPS > 0
  float width = 0.04 + 0.6 * alpha;
  float lobe = exp((dot(way, toSun.xyz) - 1.0) / width) / (2.0 * kPi * width);
  float ofSun = maxOf(sunIrradiance.rgb) * lobe;
  mirrored *= mix(1.0, sun, ofSun / (ofSun + maxOf(harmonics[0].rgb) + 1e-9));
#endif
  vec2 albedo = albedoAt(s.facing, s.roughness).xy;
  vec3 share = mix(mirroredShare(s.dielectric, s.grazing, albedo),
                   mirroredShare(s.metal, 1.0, albedo), s.metallic);
  float diffused = (1.0 - s.metallic) * (1.0 - mirroredShare(s));
  return mirrored * share + ambient(s.normal, sun) * s.color * diffused;
}

#else

// A bright sky over a dark floor gives metals something to mirror. Roughness blurs the horizon.
const vec3 kSky = vec3(0.50, 0.52, 0.56);
const vec3 kGround = vec3(0.14, 0.13, 0.12);

float sunSeen() { return 1.0; }

vec3 ambient(vec3 normal, float sun) {
  return mix(kGround, kSky, 0.5 + 0.5 * dot(normal, surroundings.xyz)) * surroundings.w;
}

float mirroredShare(Surface s) {
  float f0 = maxOf(s.dielectric);
  return mix(f0, max((1.0 - s.roughness) * s.grazing, f0), pow5(1.0 - s.facing));
}

vec3 fromSurroundings(Surface s, float sun) {
  float up = dot(s.normal, surroundings.xyz);
#ifdef ANISOTROPY
  float mirroredUp = dot(reflect(-s.toEye, mirroringNormal(s)), surroundings.xyz);
#else
  float mirroredUp = 2.0 * s.facing * up - dot(s.toEye, surroundings.xyz);
#endif
  float blur = 0.12 + 1.4 * s.roughness * s.roughness;
  float sky = smoothstep(-1.0, 1.0, (mirroredUp + 0.15) / blur);
  vec3 mirrored = mix(kGround, kSky, sky) * (1.5 + 0.4 * mirroredUp);
  vec3 f0 = f0Of(s);
  vec3 fresnel = mix(f0, max(vec3((1.0 - s.roughness) * f90Of(s)), f0), pow5(1.0 - s.facing));
  vec3 diffuse = diffuseOf(s) * mix(kGround, kSky, 0.5 + 0.5 * up);
  return (diffuse + mirrored * fresnel * (1.0 - 0.3 * s.roughness)) * surroundings.w;
}

#endif

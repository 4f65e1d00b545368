layout(location = 0) out vec4 fragColor;

struct Light {
  vec4 position;
  vec4 intensity;
  vec4 axis;
  vec4 cone;
};
layout(std140, binding = 0) uniform Lights { Light lights[LIGHTS]; };

const float kPi = 3.14159265;
// A smoother surface would make the highlight of a point light smaller than a pixel.
const float kMinRoughness = 0.06;
const vec3 kSky = vec3(0.50, 0.52, 0.56);
const vec3 kGround = vec3(0.14, 0.13, 0.12);

struct Surface {
  vec3 normal;
  vec3 toEye;
  float facing;  // the cosine between those two
  vec3 diffuse;
  vec3 f0;
  float roughness;
};

float pow5(float x) { return x * x * (x * x) * x; }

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
  float grazing = pow5(1.0 - dot(s.toEye, halfway));
  vec3 specular = mix(s.f0, vec3(1.0), grazing) * (a2 / (d * d * masking));
  return (s.diffuse * (1.0 - grazing) + specular) * (nl / kPi);
}

vec3 fromLight(Surface s, Light light) {
#if ONLY_DIRECTIONAL
  return light.intensity.rgb * reflected(s, light.position.xyz);
#else
  vec3 offset = light.position.xyz - vPosition * light.position.w;
  float distance2 = max(dot(offset, offset), 1e-12);
  vec3 toLight = offset * inversesqrt(distance2);
  float reach = distance2 * light.intensity.w;
  float spot = clamp(dot(light.axis.xyz, toLight) * light.cone.x + light.cone.y, 0.0, 1.0);
  float falloff = max(1.0 - reach * reach, 0.0) * spot * spot / distance2;
  return light.intensity.rgb * falloff * reflected(s, toLight);
#endif
}

// A bright sky over a dark floor gives metals something to mirror. Roughness blurs the horizon.
vec3 fromSurroundings(Surface s) {
  float up = dot(s.normal, surroundings.xyz);
  float mirroredUp = 2.0 * s.facing * up - dot(s.toEye, surroundings.xyz);
  float blur = 0.12 + 1.4 * s.roughness * s.roughness;
  float sky = smoothstep(-1.0, 1.0, (mirroredUp + 0.15) / blur);
  vec3 mirrored = mix(kGround, kSky, sky) * (1.5 + 0.4 * mirroredUp);
  vec3 fresnel = mix(s.f0, max(vec3(1.0 - s.roughness), s.f0), pow5(1.0 - s.facing));
  vec3 diffuse = s.diffuse * mix(kGround, kSky, 0.5 + 0.5 * up);
  return (diffuse + mirrored * fresnel * (1.0 - 0.3 * s.roughness)) * surroundings.w;
}

vec3 shade(vec3 baseColor) {
  vec2 metallicRoughness = surfaceFactors.xy;
#if METALLIC_ROUGHNESS_MAP
  metallicRoughness *= texture(metallicRoughnessMap, vMetallicRoughnessUv).bg;
#endif
  Surface s;
  s.normal = shadingNormal();
  s.toEye = towardsEye();
  s.facing = min(abs(dot(s.normal, s.toEye)), 1.0);
  s.diffuse = baseColor * 0.96 * (1.0 - metallicRoughness.x);
  s.f0 = mix(vec3(0.04), baseColor, metallicRoughness.x);
  s.roughness = max(metallicRoughness.y, kMinRoughness);

  vec3 color = fromSurroundings(s);
#if OCCLUSION_MAP
  color *= mix(1.0, texture(occlusionMap, vOcclusionUv).r, surfaceFactors.w);
#endif
  for (int i = 0; i < LIGHTS; ++i) color += fromLight(s, lights[i]);
  return color;
}

vec3 encodeSrgb(vec3 linear) {
  vec3 c = clamp(linear, 0.0, 1.0);
  return mix(1.055 * pow(c, vec3(1.0 / 2.4)) - 0.055, 12.92 * c, lessThan(c, vec3(0.0031308)));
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
#if LIT
  color.rgb = shade(color.rgb);
#endif
#if EMISSIVE_MAP
  color.rgb += emissiveFactor * texture(emissiveMap, vEmissiveUv).rgb;
#else
  color.rgb += emissiveFactor;
#endif
#if MASK && SAMPLES > 1
  int covered = int(round(maskCoverage(color.a) * SAMPLES));
  if (covered == 0) discard;
  gl_SampleMask[0] = int(~0u >> (32 - min(covered, 32)));
#elif MASK
  if (color.a < alphaCutoff) discard;
#endif
#if BLEND
  // At an edge, the pixel's centre may lie outside the triangle, where alpha runs on.
  color.a = clamp(color.a, 0.0, 1.0);
#else
  color.a = 1.0;
#endif
#if ENCODE_SRGB
  color.rgb = encodeSrgb(color.rgb);
#endif
  fragColor = color;
}

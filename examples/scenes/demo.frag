// Mountain ridges at sunset, drifting past a lake. Each ridge is a curve, not a ray march, so the
// shader is quick on a software renderer too.

const float kShore = -0.2;
const vec2 kSun = vec2(0.3, 0.13);

float hash(float n) {
  n = fract(n * 0.1031);
  n *= n + 33.33;
  return fract(n * (n + n));
}

float noise(float x) { return mix(hash(floor(x)), hash(floor(x) + 1.0), fract(x)); }

float ridge(float x) { return 0.62 * noise(x) + 0.27 * noise(x * 2.7) + 0.11 * noise(x * 7.9); }

vec3 sky(vec2 p) {
  vec3 color = mix(vec3(1.0, 0.62, 0.32), vec3(0.83, 0.33, 0.44), smoothstep(-0.05, 0.24, p.y));
  color = mix(color, vec3(0.17, 0.13, 0.38), smoothstep(0.12, 0.56, p.y));
  vec2 toSun = p - kSun;
  return color + vec3(0.5, 0.32, 0.12) / (1.0 + 30.0 * dot(toSun, toSun));
}

// `blur` is the width of an edge: one pixel in the air, more in the water.
vec3 landscape(vec2 p, float blur) {
  vec3 haze = sky(p);
  vec3 color = mix(vec3(1.0, 0.97, 0.84), haze, smoothstep(-blur, blur, distance(p, kSun) - 0.085));
  for (int i = 0; i < 4; ++i) {
    float near = float(i) / 3.0;
    float x = p.x * (3.4 - near) + iTime * (0.05 + 0.35 * near * near) + 41.0 * float(i) + 17.0;
    float top = -0.03 - 0.185 * near + (0.2 - 0.07 * near) * ridge(x);
    float mist = min((top - p.y) * 1.6, 0.25) * (1.0 - 0.7 * near);
    vec3 rock = mix(vec3(0.62, 0.3, 0.45), vec3(0.07, 0.06, 0.19), sqrt(near));
    color = mix(mix(rock, haze, 0.3 * (1.0 - near) + mist), color,
                smoothstep(-blur, blur, p.y - top));
  }
  return color;
}

void mainImage(out vec4 fragColor, in vec2 fragCoord) {
  vec2 p = (fragCoord - 0.5 * iResolution.xy) / iResolution.y;
  float depth = max(kShore - p.y, 0.0);

  // The lake shows the landscape mirrored, through ripples that grow towards the viewer.
  float phase = 9.0 / (depth + 0.08);
  float ripple = sin(phase * 2.0 + iTime * 2.0 + 2.0 * sin(p.x * 5.0 + phase * 0.7));
  vec2 seen = vec2(p.x, p.y + 2.45 * depth) + ripple * depth * vec2(0.06, 0.035);
  vec3 color = landscape(seen, 1.0 / iResolution.y + 0.03 * depth);
  if (depth > 0.0) color = color * vec3(0.88, 0.76, 0.68) + vec3(0.0, 0.03, 0.09);

  fragColor = vec4(color * (1.0 - 0.22 * dot(p, p)), 1.0);
}

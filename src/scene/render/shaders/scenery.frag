// What lies behind the model: its shadow on the ground, and perhaps the environment.
layout(location = 0) out vec4 fragColor;

// From a pixel of the whole picture to where its ray starts, and to its direction.
uniform vec2 origin;
uniform mat3 pixelToStart;
uniform mat3 pixelToRay;

uniform vec4 background;
uniform mat3 worldToEnvironment;
uniform float panoramaLevel;
layout(binding = 0) uniform sampler2D panorama;
// The rays start in the ground's own space, where it is the unit square of y = 0.
layout(binding = 1) uniform sampler2D groundShadow;

void main() {
  vec3 pixel = vec3(gl_FragCoord.xy + origin, 1.0);
  vec3 ray = pixelToRay * pixel;
  fragColor = background;
#ifdef SKY
  vec3 way = worldToEnvironment * normalize(ray);
  vec2 place = vec2(atan(way.z, way.x) * 0.5, asin(clamp(way.y, -1.0, 1.0))) / 3.14159265 + 0.5;
  vec3 light = textureLod(panorama, place, panoramaLevel).rgb;
  fragColor = vec4(encoded(toneMapped(exposed(light))), 1.0);
#endif
#ifdef GROUND
  vec3 start = pixelToStart * pixel;
  vec2 hit = start.xz - ray.xz * (start.y / min(ray.y, -1e-12));
  float shadow = textureLod(groundShadow, clamp(hit, 0.0, 1.0), 0.0).r;
  if (start.y <= 0.0 || ray.y >= 0.0) shadow = 0.0;
#ifndef ENCODE_SRGB
  shadow = 1.0 - pow(1.0 - shadow, 2.2);
#endif
  fragColor = mix(fragColor, vec4(0.0, 0.0, 0.0, 1.0), shadow);
#endif
}

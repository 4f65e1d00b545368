// Turns reversed depth into GL's. Of several samples it takes the first, as a resolve does.

layout(binding = 0) uniform SAMPLER reversed;

void main() { gl_FragDepth = 1.0 - texelFetch(reversed, ivec2(gl_FragCoord.xy), 0).r; }

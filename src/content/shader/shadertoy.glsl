// What Shadertoy declares for a shader. Inputs that would differ from run to run are constant.
precision highp float;
precision highp int;
#define HW_PERFORMANCE 0
uniform vec3 iResolution;
uniform float iTime;
uniform float iTimeDelta;
uniform float iFrameRate;
uniform int iFrame;
uniform vec4 iMouse;
uniform vec4 iDate;
uniform float iSampleRate;
uniform float iChannelTime[4];
uniform vec3 iChannelResolution[4];

// rb_FragCoord replaces gl_FragCoord. Adding the origin is exact, so it is the same in any tile.
#ifdef GL_ES
#define RB_HIGH highp
#else
#define RB_HIGH
#endif
uniform RB_HIGH vec2 rb_origin;
uniform RB_HIGH vec2 rb_picture;
#define rb_FragCoord (gl_FragCoord + vec4(rb_origin, 0.0, 0.0))

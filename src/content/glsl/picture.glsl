// Lets a shader see the whole picture while it draws one tile. Its gl_FragCoord is renamed to
// rb_FragCoord. Adding the origin is exact, so a pixel has the same coordinates in any tile.
#ifdef GL_ES
#define RB_HIGH highp
#else
#define RB_HIGH
#endif
uniform RB_HIGH vec2 rb_origin;
uniform RB_HIGH vec2 rb_picture;
#define rb_FragCoord (gl_FragCoord + vec4(rb_origin, 0.0, 0.0))

version: v2
lint:
  use:
    - STANDARD
  ignore_only:
    # These files' enums carry GL's own values, and GL gives 0 a meaning: POINTS, ZERO, NONE, FALSE.
    ENUM_ZERO_VALUE_SUFFIX:
      - readback/v1/draw.proto
      - readback/v1/gl.proto
breaking:
  # Against released.binpb. FILE, the strictest, protects generated code as well as the wire.
  use:
    - FILE

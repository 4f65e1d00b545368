# Renders on NVIDIA's GPUs, through its container toolkit:
#
#     docker compose -f compose.yaml -f compose.nvidia.yaml up
services:
  readback:
    environment:
      READBACK_REQUIRE_GPU: "true"
    deploy:
      resources:
        reservations:
          devices:
            - driver: nvidia
              count: all
              # `graphics` brings the EGL driver, and `compute` its shader compiler.
              capabilities: [gpu, graphics, compute, utility]

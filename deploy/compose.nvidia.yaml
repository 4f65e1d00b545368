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
              # Without `graphics` there is no EGL driver in the container.
              capabilities: [gpu, graphics, utility]

# docker build -t readback .
# docs/guides/install.md shows how to run it.

FROM debian:12-slim AS build
WORKDIR /src
COPY . .
# This installs the groups of packages.txt that it needs.
RUN --mount=type=cache,target=/root/.cache/ccache ./dev package

FROM debian:12-slim
# The package's own dependencies are all that it needs. curl is for the health check.
RUN --mount=type=bind,from=build,source=/src/build/packages,target=/packages \
    apt-get update \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends \
       /packages/readback_*.deb curl \
    && rm -rf /var/lib/apt/lists/* \
    && useradd --uid 10001 --user-group --no-create-home --shell /usr/sbin/nologin readback \
    && install -d -o readback -g readback /var/cache/readback /work

# The server refuses these addresses until it is given tokens, client certificates or --insecure.
ENV READBACK_LISTEN=0.0.0.0:50051 \
    READBACK_HTTP=0.0.0.0:8080 \
    XDG_CACHE_HOME=/var/cache
# With `graphics`, NVIDIA's container toolkit brings the EGL driver, and with `compute` its shader
# compiler. It does not always bring the file that names the driver, which is harmless without one.
ENV NVIDIA_DRIVER_CAPABILITIES=graphics,compute,utility
COPY --chmod=644 deploy/10_nvidia.json /usr/share/glvnd/egl_vendor.d/

# By number, so that Kubernetes can tell that it is not root.
USER 10001:10001
WORKDIR /work
EXPOSE 50051 8080
# With --tls-cert the port speaks HTTPS, and its certificate is not for 127.0.0.1.
HEALTHCHECK --interval=10s --timeout=5s --start-period=30s \
    CMD for scheme in http https; do \
          curl -fsk --noproxy '*' "$scheme://127.0.0.1:${READBACK_HTTP##*:}/healthz" && exit 0; \
        done; exit 1
CMD ["readbackd"]

# One server, which renders in software. From this folder:
#
#     mkdir -m 700 secrets && openssl rand -hex 32 > secrets/tokens && chmod 644 secrets/tokens
#     docker compose up
#
# The folder keeps others from the token, and the file's mode lets the container's user read it.
services:
  readback:
    image: readback
    build: ..
    environment:
      READBACK_TOKEN_FILE: /run/secrets/tokens
    secrets: [tokens]
    # Before you publish these beyond loopback, add READBACK_TLS_CERT and READBACK_TLS_KEY.
    ports: ["127.0.0.1:50051:50051", "127.0.0.1:8080:8080"]
    # The server's memory budget follows this.
    mem_limit: 4g
    # More than --drain-timeout.
    stop_grace_period: 30s
    restart: unless-stopped
    read_only: true
    tmpfs: [/tmp]
    volumes: ["shaders:/var/cache/readback"]
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

secrets:
  tokens:
    file: secrets/tokens

volumes:
  shaders:

"""The gRPC API, as protoc generates it. `./dev stubs` renews these files."""

# `mvn compile` fetches the two programs, and then runs `buf generate`.
version: v2
clean: true
inputs:
  - directory: ../../proto
plugins:
  - protoc_builtin: java
    protoc_path: target/bin/protoc
    out: gen
  - local: target/bin/protoc-gen-grpc-java
    out: gen

version: v2
clean: true
inputs:
  - directory: ../../proto
managed:
  enabled: true
  override:
    # The bindings become a package of your own module.
    - file_option: go_package_prefix
      value: example.com/sonorant-tour/gen
plugins:
  - local: [go, run, google.golang.org/protobuf/cmd/protoc-gen-go]
    out: gen
    opt: paths=source_relative
    strategy: all
  - local: [go, run, google.golang.org/grpc/cmd/protoc-gen-go-grpc]
    out: gen
    opt: paths=source_relative
    strategy: all

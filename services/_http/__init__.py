"""HTTP in front of the same servicers and the same gate as gRPC."""

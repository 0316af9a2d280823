"""The ports, their TLS, and the transport of gRPC."""

apiVersion: v2
name: sonorant
description: Speech recognition, alignment, synthesis, phonetic events, text processing and training
type: application
version: 0.2.0
appVersion: 0.1.0
# The first release in which gRPC probes are stable.
kubeVersion: ">=1.27.0-0"

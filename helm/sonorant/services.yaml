# Sonorant's services, by their names in `sonorant serve --services`. Each has a server of the same
# name, with these resources unless the values say otherwise. `proto` is its name in the protos,
# and `paths` are its HTTP routes other than /v1/PROTO.
services:
  recognizer:
    proto: Recognizer
    requests: {cpu: 1, memory: 1536Mi}
    limits: {cpu: 1, memory: 3Gi}
  events:
    proto: EventDetector
    requests: {cpu: 250m, memory: 512Mi}
    limits: {cpu: 1, memory: 2Gi}
  text:
    proto: TextFrontend
    requests: {cpu: 250m, memory: 512Mi}
    limits: {cpu: 1, memory: 2Gi}
  synthesizer:
    proto: Synthesizer
    paths: [/v1/audio/speech]
    requests: {cpu: 500m, memory: 768Mi}
    limits: {cpu: 1, memory: 2Gi}
  trainer:
    proto: Trainer
    requests: {cpu: 500m, memory: 1Gi}
    limits: {cpu: 2, memory: 4Gi}

# The resources of a server with more than one service.
several:
  requests: {cpu: 1, memory: 2Gi}
  limits: {cpu: 2, memory: 4Gi}

# The resources of a Job that pulls a model.
pull:
  requests: {cpu: 100m, memory: 1Gi}
  limits: {cpu: 1, memory: 4Gi}

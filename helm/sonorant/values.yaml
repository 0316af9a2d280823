image:
  # Required: where you pushed the image of the Dockerfile.
  repository: ""
  # The default is the chart's appVersion. A digest (sha256:...) outranks the tag.
  tag: ""
  digest: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

# What every object's name starts with. The default is made of the release's name.
fullnameOverride: ""

# Models, corpora and jobs. The Trainer writes here, and every server reads.
store:
  volume:
    # ReadWriteOnce works on any cluster, but keeps all pods on one node. ReadWriteMany lets them
    # spread, and needs a file system with `flock`. State it for an existing claim too.
    accessMode: ReadWriteOnce
    size: 20Gi
    # The default is the cluster's.
    storageClass: ""
    existingClaim: ""
  s3:
    # s3://BUCKET/PREFIX. It takes the place of the volume.
    url: ""
    # The default is Amazon's.
    endpoint: ""
    region: ""
    # A Secret with AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY. Amazon's roles need none.
    credentialsSecret: ""

# Pretrained models. A Job fetches each from the Hugging Face hub into the store, unless it is there.
models:
  # What `sonorant models pull` takes, or NAME=ID to rename it. Set [] where no hub can be reached.
  pull: [whisper-small, en_US-ljspeech-medium]
  # The model for open speech. The default is the first Whisper of `pull`, or else whisper-small.
  # While the store lacks it, the bundled English model answers.
  default: ""
  # For the Jobs alone, such as HF_ENDPOINT, HF_TOKEN or HTTPS_PROXY.
  env: []
  podAnnotations: {}
  # They override those in services.yaml.
  resources: {}

# `combined` runs every service in one Deployment, which takes `defaults` and `servers.recognizer`.
# `split` gives each server its own. `auto` splits them if the store lets pods spread.
layout: auto

# There is a server for each service in services.yaml, under its name. An entry here overrides
# anything in `defaults` for one server. One with a new name and `services` adds a server.
servers: {}

defaults:
  enabled: true
  # Not used while autoscaling is on.
  replicas: 1
  autoscaling:
    enabled: false
    minReplicas: 2
    maxReplicas: 10
    # Of the CPU request.
    targetCPUPercent: 60
    # Further metrics, as a HorizontalPodAutoscaler takes them.
    metrics: []
  # How many pods a node's drain may take at once.
  maxUnavailable: 1
  # Whether an update starts a new pod before it stops an old one, which takes room for both.
  # `auto` does so if the store lets pods spread.
  surge: auto
  # They override those in services.yaml, and null removes one. Threads, and the limits on calls and
  # streams, follow the CPU limit, or without one the request.
  resources: {}
  # Flags of `sonorant serve`, such as `max-streams: 40`. One that may be repeated takes a list.
  settings:
    # "::" on a cluster with IPv6.
    host: 0.0.0.0
    # The pod's termination grace period is made to cover these two.
    drain-delay-seconds: 5
    grace-seconds: 60
    max-connection-age-seconds: 300
  # The size of /tmp, which holds uploads and a copy of each stored model in use. No limit if empty.
  tmpSizeLimit: ""
  env: []
  volumes: []
  volumeMounts: []
  podAnnotations: {}
  podLabels: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  topologySpreadConstraints: []
  priorityClassName: ""

# A change to one of these Secrets takes effect without a restart.
tls:
  # With tls.crt and tls.key. It turns on TLS.
  secret: ""
  # With ca.crt. Only clients that this authority certifies are admitted.
  clientCASecret: ""
tokens:
  # A Secret of yours with the key `tokens`, whose lines are `RIGHTS TOKEN [NAME]`. Name one if the
  # chart is rendered away from the cluster, as by Argo CD, since each rendering would make new tokens.
  secret: ""
  # Without that or tls.clientCASecret, make the Secret FULLNAME-tokens once. If this is false too,
  # anyone may use the models, and training takes the setting `manage-without-tokens`.
  generate: true

# Port 8051: the console, OpenAI's transcription route, and every method as JSON.
http:
  enabled: true
  # Names to answer to, beside localhost, the Service's names and gateway.httpHostnames.
  hosts: []

ray:
  # ray://HOST:10001 of a Ray cluster for acoustic jobs. Its pods mount the store's claim at
  # /var/lib/sonorant.
  address: ""

# One address for all services, through a Gateway of yours.
gateway:
  enabled: false
  parentRefs: []
  # For gRPC.
  hostnames: []
  # For HTTP, which is routed only if it has names. They must be others than those for gRPC.
  httpHostnames: []
  # Without this, a route is refused unless callers need a token.
  allowAnonymous: false

# Limits who may connect to the servers. What they connect to is not limited.
networkPolicy:
  enabled: false
  # The default is every pod of the namespace. Add the Gateway's pods if you use one.
  clients:
    - podSelector: {}
  # Who may read the metrics.
  monitors:
    - podSelector: {}

# For the Prometheus Operator.
serviceMonitor:
  enabled: false
  interval: 30s
  labels: {}

serviceAccount:
  # An account of yours. By default the chart makes one, with these annotations.
  existingName: ""
  annotations: {}

# Together they meet the restricted Pod Security Standard.
podSecurityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile:
    type: RuntimeDefault
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities:
    drop: [ALL]

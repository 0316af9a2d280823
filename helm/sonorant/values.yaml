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

# Each entry is a Deployment with its Services, and may override anything in `defaults`.
servers:
  recognizer:
    services: [recognizer]
    resources:
      requests: {cpu: 1, memory: 1Gi}
  events:
    services: [events]
  text:
    services: [text]
  trainer:
    services: [trainer]
    resources:
      requests: {cpu: 500m, memory: 1Gi}
      limits: {cpu: 2, memory: 4Gi}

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
  # Threads, and the limits on calls and streams, follow the CPU limit, or without one the request.
  resources:
    requests: {cpu: 250m, memory: 512Mi}
    limits: {cpu: 1, memory: 2Gi}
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

# These Secrets are yours to make. A change to one takes effect without a restart.
tls:
  # With tls.crt and tls.key. It turns on TLS.
  secret: ""
  # With ca.crt. Only clients that this authority certifies are admitted.
  clientCASecret: ""
tokens:
  # With the key `tokens`, whose lines are `RIGHTS TOKEN [NAME]`.
  secret: ""

# Port 8051: the console, OpenAI's transcription route, and every method as JSON.
http:
  enabled: true
  # Names to answer to, beside localhost, the Service's names and gateway.httpHostnames.
  hosts: []

ray:
  # A Ray cluster for acoustic jobs, whose pods mount the store's claim at /var/lib/sonorant.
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

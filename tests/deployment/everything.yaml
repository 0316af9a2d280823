# Every option that can be on at once. S3 excludes Ray, and is tested apart.
image:
  digest: sha256:0123456789abcdef0123456789abcdef0123456789abcdef0123456789abcdef
imagePullSecrets: [{name: pull}]
fullnameOverride: voice
store:
  volume: {accessMode: ReadWriteMany, size: 1Ti, storageClass: shared}
defaults:
  autoscaling: {enabled: true}
  maxUnavailable: 25%
  settings: {otlp-endpoint: "http://collector:4317", max-text-characters: 2000000}
  tmpSizeLimit: 8Gi
  env: [{name: OTEL_SERVICE_NAME, value: speech}]
  podAnnotations: {example.com/team: speech}
  podLabels: {tier: backend}
  nodeSelector: {kubernetes.io/arch: amd64}
  tolerations: [{key: dedicated, operator: Exists}]
  affinity:
    nodeAffinity:
      preferredDuringSchedulingIgnoredDuringExecution:
        - weight: 1
          preference: {matchExpressions: [{key: fast, operator: Exists}]}
  topologySpreadConstraints:
    - maxSkew: 1
      topologyKey: topology.kubernetes.io/zone
      whenUnsatisfiable: ScheduleAnyway
      labelSelector: {matchLabels: {app.kubernetes.io/name: sonorant}}
  priorityClassName: high
servers:
  recognizer:
    settings: {grace-seconds: 600.5, max-streams: 40}
    autoscaling:
      metrics:
        - type: Pods
          pods:
            metric: {name: sonorant_open_streams}
            target: {type: AverageValue, averageValue: "30"}
  trainer:
    autoscaling: {enabled: false}
    replicas: 2
    settings: {data: [radio=/data/radio, /data/books], job-niceness: 0}
    volumes: [{name: data, persistentVolumeClaim: {claimName: recordings}}]
    volumeMounts: [{name: data, mountPath: /data, readOnly: true}]
tls: {secret: certificate, clientCASecret: authority}
tokens: {secret: callers}
http: {hosts: [speech.internal]}
ray: {address: "ray://head:10001"}
gateway:
  enabled: true
  parentRefs: [{name: public, namespace: gateways}]
  hostnames: [speech.example.com]
  httpHostnames: [console.example.com]
networkPolicy:
  enabled: true
  monitors: [{namespaceSelector: {matchLabels: {kubernetes.io/metadata.name: monitoring}}}]
serviceMonitor: {enabled: true, labels: {release: prometheus}}
serviceAccount: {annotations: {example.com/role: speech}}
models:
  pull: [whisper-base, ro=someone/whisper-ro]
  default: ro
  env: [{name: HF_ENDPOINT, value: "http://mirror.internal"}]
  podAnnotations: {sidecar.istio.io/inject: "false"}
  resources: {limits: {memory: 8Gi}}

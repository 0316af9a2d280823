{{- range include "sonorant.servers" . | fromJson }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ .fullname }}
  namespace: {{ $.Release.Namespace | quote }}
  labels:
    {{- toYaml .labels | nindent 4 }}
spec:
  {{- /* Pods that share one node's volume can only move together: any budget would block a drain. */}}
  maxUnavailable: {{ include "sonorant.onOneNode" $ | empty | ternary .maxUnavailable "100%" | toJson }}
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      {{- toYaml .selector | nindent 6 }}
{{- end }}

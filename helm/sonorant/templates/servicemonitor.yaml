{{- if .Values.serviceMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "sonorant.fullname" . | quote }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- toYaml (merge (include "sonorant.labels" . | fromYaml) .Values.serviceMonitor.labels) | nindent 4 }}
spec:
  selector:
    matchLabels:
      {{- include "sonorant.releaseLabels" . | nindent 6 }}
  endpoints:
    {{- /* Only one Service of each Deployment has this port, so each pod is read once. */}}
    - port: metrics
      interval: {{ .Values.serviceMonitor.interval }}
      {{- /* Or the metrics' own label `service` would give way to the Operator's. */}}
      honorLabels: true
{{- end }}

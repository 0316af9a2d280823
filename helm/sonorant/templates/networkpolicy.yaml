{{- if .Values.networkPolicy.enabled }}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "sonorant.fullname" . | quote }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "sonorant.labels" . | nindent 4 }}
spec:
  podSelector:
    {{- include "sonorant.serversSelector" . | nindent 4 }}
  policyTypes: [Ingress]
  ingress:
    {{- /* A rule with an empty `from` would admit everyone. */}}
    {{- with .Values.networkPolicy.clients }}
    - ports: [{port: grpc}, {port: http}]
      from:
        {{- toYaml . | nindent 8 }}
    {{- end }}
    {{- with .Values.networkPolicy.monitors }}
    - ports: [{port: metrics}]
      from:
        {{- toYaml . | nindent 8 }}
    {{- end }}
    - ports: [{port: grpc}, {port: health}]
      from:
        - podSelector:
            matchLabels:
              {{- include "sonorant.releaseLabels" . | nindent 14 }}
              app.kubernetes.io/component: test
{{- end }}

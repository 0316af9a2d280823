{{- if .Values.gateway.enabled }}
{{- $backends := include "sonorant.backends" . | fromJson }}
{{- $services := include "sonorant.services" . | fromJson }}
{{- $front := $backends.recognizer | default (values $backends | sortAlpha | first) }}
apiVersion: gateway.networking.k8s.io/v1
kind: GRPCRoute
metadata:
  name: {{ include "sonorant.fullname" . | quote }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "sonorant.labels" . | nindent 4 }}
spec:
  parentRefs:
    {{- toYaml .Values.gateway.parentRefs | nindent 4 }}
  {{- with .Values.gateway.hostnames }}
  hostnames:
    {{- toYaml . | nindent 4 }}
  {{- end }}
  rules:
    {{- range $service, $backend := $backends }}
    - matches:
        - method: {service: sonorant.v1.{{ (get $services $service).proto }}}
      backendRefs:
        - {name: {{ $backend }}, port: 50051}
    {{- end }}
    {{- /* Not Health's Watch, or one pod that stops would make clients shun the whole Gateway. */}}
    - matches:
        - method: {service: grpc.health.v1.Health, method: Check}
        - method: {service: grpc.reflection.v1alpha.ServerReflection}
      backendRefs:
        - {name: {{ $front }}, port: 50051}
{{- with .Values.gateway.httpHostnames }}
---
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata:
  name: {{ include "sonorant.fullname" $ | quote }}
  namespace: {{ $.Release.Namespace | quote }}
  labels:
    {{- include "sonorant.labels" $ | nindent 4 }}
spec:
  parentRefs:
    {{- toYaml $.Values.gateway.parentRefs | nindent 4 }}
  hostnames:
    {{- toYaml . | nindent 4 }}
  rules:
    {{- range $service, $backend := $backends }}
    - matches:
        {{- $row := get $services $service }}
        {{- range prepend ($row.paths | default list) (print "/v1/" $row.proto) }}
        - path: {type: PathPrefix, value: {{ . }}}
        {{- end }}
      backendRefs:
        - {name: {{ $backend }}, port: 8051}
    {{- end }}
    - matches:
        - path: {type: PathPrefix, value: /}
      backendRefs:
        - {name: {{ $front }}, port: 8051}
{{- end }}
{{- end }}

{{- $protocol := empty .Values.tls.secret | ternary "kubernetes.io/h2c" "https" }}
{{- range $server := include "sonorant.servers" . | fromJson }}
{{- range .addresses }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ . }}
  namespace: {{ $.Release.Namespace | quote }}
  labels:
    {{- toYaml $server.labels | nindent 4 }}
spec:
  selector:
    {{- toYaml $server.selector | nindent 4 }}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc, appProtocol: {{ $protocol }}}
    {{- if $.Values.http.enabled }}
    - {name: http, port: 8051, targetPort: http, appProtocol: {{ empty $.Values.tls.secret | ternary "http" "https" }}}
    {{- end }}
---
{{- /* Its name has the address of every ready pod, so that clients can spread their calls. */}}
apiVersion: v1
kind: Service
metadata:
  name: {{ . }}-headless
  namespace: {{ $.Release.Namespace | quote }}
  labels:
    {{- toYaml $server.labels | nindent 4 }}
spec:
  clusterIP: None
  selector:
    {{- toYaml $server.selector | nindent 4 }}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc, appProtocol: {{ $protocol }}}
    - {name: health, port: 50052, targetPort: health, appProtocol: kubernetes.io/h2c}
    {{- if eq . $server.fullname }}
    - {name: metrics, port: 9090, targetPort: metrics, appProtocol: http}
    {{- end }}
{{- end }}
{{- end }}

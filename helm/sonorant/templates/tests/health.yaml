{{- range include "sonorant.servers" . | fromJson }}
---
apiVersion: v1
kind: Pod
metadata:
  name: {{ .fullname }}-test
  namespace: {{ $.Release.Namespace | quote }}
  labels:
    {{- include "sonorant.labels" $ | nindent 4 }}
    app.kubernetes.io/component: test
  annotations:
    helm.sh/hook: test
    helm.sh/hook-delete-policy: before-hook-creation,hook-succeeded
spec:
  {{- include "sonorant.podBasics" $ | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: health
      {{- include "sonorant.containerBasics" $ | nindent 6 }}
      args:
        - health
        {{- /* The test has no certificates, so under TLS it asks the health port. */}}
        - --server={{ .fullname }}{{ empty $.Values.tls.secret | ternary ":50051" "-headless:50052" }}
        - --wait=120
      resources:
        requests: {cpu: 50m, memory: 128Mi}
        limits: {cpu: 500m, memory: 256Mi}
  {{- range $key, $value := pick . "nodeSelector" "tolerations" }}
  {{- if $value }}
  {{- toYaml (dict $key $value) | nindent 2 }}
  {{- end }}
  {{- end }}
{{- end }}

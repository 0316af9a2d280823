{{- if not (or .Values.store.s3.url .Values.store.volume.existingClaim) }}
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: {{ include "sonorant.claimName" . }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "sonorant.labels" . | nindent 4 }}
  annotations:
    helm.sh/resource-policy: keep
spec:
  {{- with .Values.store.volume }}
  accessModes: [{{ .accessMode }}]
  {{- with .storageClass }}
  storageClassName: {{ quote . }}
  {{- end }}
  resources:
    requests:
      storage: {{ quote .size }}
  {{- end }}
{{- end }}

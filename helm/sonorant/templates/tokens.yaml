{{- $name := include "sonorant.tokensSecret" . }}
{{- if and $name (not .Values.tokens.secret) (not (lookup "v1" "Secret" .Release.Namespace $name)) }}
{{- $use := randAlphaNum 40 }}
{{- $manage := randAlphaNum 40 }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ $name }}
  namespace: {{ .Release.Namespace | quote }}
  labels:
    {{- include "sonorant.labels" . | nindent 4 }}
  annotations:
    {{- /* A hook is no part of a revision, so a rollback cannot bring back a revoked token. */}}
    helm.sh/hook: pre-install,pre-upgrade
data:
  tokens: {{ printf "use %s use\nuse,manage %s manage\n" $use $manage | b64enc | quote }}
  {{- /* For clients, which can take one of them as a variable. */}}
  use: {{ b64enc $use | quote }}
  manage: {{ b64enc $manage | quote }}
{{- end }}

{{/*
What every name starts with. A Service's name must begin with a letter, and "-SERVER-headless" must
fit within its 63 characters.
*/}}
{{- define "sonorant.fullname" -}}
{{- $name := ternary .Release.Name (print .Release.Name "-sonorant") (contains "sonorant" .Release.Name) -}}
{{- if regexMatch "^[0-9]" $name }}{{ $name = print "sonorant-" .Release.Name }}{{ end -}}
{{- .Values.fullnameOverride | default $name | replace "." "-" | trunc 38 | trimAll "-" -}}
{{- end }}

{{- define "sonorant.releaseLabels" -}}
app.kubernetes.io/name: sonorant
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "sonorant.labels" -}}
{{ include "sonorant.releaseLabels" . }}
app.kubernetes.io/version: {{ .Chart.AppVersion | quote }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ printf "%s-%s" .Chart.Name .Chart.Version | replace "+" "_" }}
{{- end }}

{{/* Selects the pods of every server, and not those of the chart's tests and Jobs. */}}
{{- define "sonorant.serversSelector" -}}
matchLabels:
  {{- include "sonorant.releaseLabels" . | nindent 2 }}
matchExpressions:
  - {key: app.kubernetes.io/component, operator: NotIn, values: [test, pull]}
{{- end }}

{{/* The name of the Secret with the tokens, or nothing if callers need none. */}}
{{- define "sonorant.tokensSecret" -}}
{{- if .Values.tokens.secret -}}
  {{- .Values.tokens.secret -}}
{{- else if and .Values.tokens.generate (not .Values.tls.clientCASecret) -}}
  {{- include "sonorant.fullname" . }}-tokens
{{- end -}}
{{- end }}

{{/* The name in the store of one entry of `models.pull`. */}}
{{- define "sonorant.modelName" -}}
{{- splitList "=" . | first | base -}}
{{- end }}

{{/* What to pull for each name in the store, as JSON. */}}
{{- define "sonorant.pulledModels" -}}
{{- $models := dict -}}
{{- range .Values.models.pull -}}
  {{- $name := include "sonorant.modelName" . -}}
  {{- if hasKey $models $name -}}
    {{- fail (printf "models.pull: two models are called %s; rename one with NAME=ID" $name) -}}
  {{- end -}}
  {{- $_ := set $models $name (splitList "=" . | last) -}}
{{- end -}}
{{- toJson $models -}}
{{- end }}

{{/* The model for open speech, or nothing for the server's own default. */}}
{{- define "sonorant.defaultModel" -}}
{{- $default := .Values.models.default -}}
{{- range .Values.models.pull -}}
  {{- if contains "whisper" (lower .) }}{{ $default = $default | default (include "sonorant.modelName" .) }}{{ end -}}
{{- end -}}
{{- $default -}}
{{- end }}

{{- define "sonorant.image" -}}
{{- $image := .Values.image -}}
{{- required "set image.repository to where you pushed the image of the Dockerfile" $image.repository -}}
{{- if $image.digest }}@{{ $image.digest }}{{ else }}:{{ $image.tag | default .Chart.AppVersion }}{{ end -}}
{{- end }}

{{/* What the pods of the servers, the Jobs and the tests have in common. */}}
{{- define "sonorant.podBasics" -}}
serviceAccountName: {{ .Values.serviceAccount.existingName | default (include "sonorant.fullname" .) | quote }}
automountServiceAccountToken: false
{{- /* Or a Service called sonorant-serve would set SONORANT_SERVE_PORT. */}}
enableServiceLinks: false
securityContext:
  {{- toYaml .Values.podSecurityContext | nindent 2 }}
{{- with .Values.imagePullSecrets }}
imagePullSecrets:
  {{- toYaml . | nindent 2 }}
{{- end }}
{{- end }}

{{- define "sonorant.containerBasics" -}}
image: {{ include "sonorant.image" . | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
terminationMessagePolicy: FallbackToLogsOnError
securityContext:
  {{- toYaml .Values.securityContext | nindent 2 }}
{{- end }}

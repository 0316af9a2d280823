{{/* Short enough for "-SERVER-headless" to follow within the 63 characters of a name. */}}
{{- define "sonorant.fullname" -}}
{{- $name := ternary .Release.Name (print .Release.Name "-sonorant") (contains "sonorant" .Release.Name) -}}
{{- .Values.fullnameOverride | default $name | replace "." "-" | trunc 38 | trimSuffix "-" -}}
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

{{/* Selects the pods of every server, and not those of the chart's tests. */}}
{{- define "sonorant.serversSelector" -}}
matchLabels:
  {{- include "sonorant.releaseLabels" . | nindent 2 }}
matchExpressions:
  - {key: app.kubernetes.io/component, operator: NotIn, values: [test]}
{{- end }}

{{/*
The enabled servers by name, as JSON. Each has the defaults filled in, and its `fullname`, `labels`
and `selector`.
*/}}
{{- define "sonorant.servers" -}}
{{- $servers := dict -}}
{{- range $name, $own := .Values.servers -}}
  {{- $server := mergeOverwrite (deepCopy $.Values.defaults) (deepCopy $own) -}}
  {{- if $server.enabled -}}
    {{- $component := dict "app.kubernetes.io/component" $name -}}
    {{- $_ := set $server "fullname" (printf "%s-%s" (include "sonorant.fullname" $) $name) -}}
    {{- $_ = set $server "labels" (merge (include "sonorant.labels" $ | fromYaml) $component) -}}
    {{- $_ = set $server "selector" (merge (include "sonorant.releaseLabels" $ | fromYaml) $component) -}}
    {{- $_ = set $servers $name $server -}}
  {{- end -}}
{{- end -}}
{{- toJson $servers -}}
{{- end }}

{{/* The name of the Service behind each of Sonorant's services, as JSON. */}}
{{- define "sonorant.backends" -}}
{{- $backends := dict -}}
{{- range include "sonorant.servers" . | fromJson -}}
  {{- $backend := .fullname -}}
  {{- range .services -}}
    {{- if hasKey $backends . -}}
      {{- fail (printf "two servers host the service %s; set `enabled: false` on one" .) -}}
    {{- end -}}
    {{- $_ := set $backends . $backend -}}
  {{- end -}}
{{- end -}}
{{- toJson $backends -}}
{{- end }}

{{/* What the protos call one of the services. */}}
{{- define "sonorant.protoName" -}}
{{- get (dict "recognizer" "Recognizer" "events" "EventDetector" "text" "TextFrontend" "trainer" "Trainer") . -}}
{{- end }}

{{- define "sonorant.image" -}}
{{- $image := .Values.image -}}
{{- required "set image.repository to where you pushed the image of the Dockerfile" $image.repository -}}
{{- if $image.digest }}@{{ $image.digest }}{{ else }}:{{ $image.tag | default .Chart.AppVersion }}{{ end -}}
{{- end }}

{{- define "sonorant.claimName" -}}
{{- .Values.store.volume.existingClaim | default (print (include "sonorant.fullname" .) "-store") -}}
{{- end }}

{{/* Not empty if the store is a volume that only one node can mount. */}}
{{- define "sonorant.onOneNode" -}}
{{- if and (not .Values.store.s3.url) (eq .Values.store.volume.accessMode "ReadWriteOnce") }}true{{ end -}}
{{- end }}

{{/* What the pods of the servers and of the tests have in common. */}}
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

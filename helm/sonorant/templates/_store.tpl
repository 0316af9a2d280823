{{/* What a pod needs to open the store. */}}

{{- define "sonorant.claimName" -}}
{{- .Values.store.volume.existingClaim | default (print (include "sonorant.fullname" .) "-store") -}}
{{- end }}

{{/* Not empty if the store is a volume that only one node can mount. */}}
{{- define "sonorant.onOneNode" -}}
{{- if and (not .Values.store.s3.url) (eq .Values.store.volume.accessMode "ReadWriteOnce") }}true{{ end -}}
{{- end }}

{{- define "sonorant.storeFlags" -}}
- {{ print "--store=" (.Values.store.s3.url | default "/var/lib/sonorant") | quote }}
{{- with .Values.store.s3.endpoint }}
- {{ print "--store-endpoint=" . | quote }}
{{- end }}
{{- end }}

{{/* The start of a container's `env`, which the caller may go on with. */}}
{{- define "sonorant.storeEnvironment" -}}
{{- with .Values.store.s3.credentialsSecret -}}
envFrom:
  - secretRef: {name: {{ quote . }}}
{{ end -}}
env:
  - {name: HOME, value: /tmp}
  - {name: TMPDIR, value: /tmp}
  {{- with .Values.store.s3.region }}
  - {name: AWS_REGION, value: {{ quote . }}}
  {{- end }}
{{- end }}

{{/*
Where the pods of `.server` may run. If only one node can mount the store, they join the servers that
are running. The first server may go anywhere, since it matches that rule itself.
*/}}
{{- define "sonorant.placement" -}}
{{- $placement := pick .server "nodeSelector" "tolerations" "topologySpreadConstraints" "priorityClassName" "affinity" | deepCopy -}}
{{- if include "sonorant.onOneNode" .root -}}
  {{- $rule := "requiredDuringSchedulingIgnoredDuringExecution" -}}
  {{- $together := dict "topologyKey" "kubernetes.io/hostname" "labelSelector" (include "sonorant.serversSelector" .root | fromYaml) -}}
  {{- $terms := append (dig "affinity" "podAffinity" $rule list $placement) $together -}}
  {{- $placement = mergeOverwrite $placement (dict "affinity" (dict "podAffinity" (dict $rule $terms))) -}}
{{- end -}}
{{- range $key, $value := $placement }}
{{- if $value }}
{{ toYaml (dict $key $value) }}
{{- end }}
{{- end }}
{{- end }}

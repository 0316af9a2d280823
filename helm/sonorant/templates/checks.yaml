{{- /* Refuses values that are right one by one, which is all that the schema sees, but do not fit. */ -}}
{{- $s3 := .Values.store.s3 -}}
{{- if not (include "sonorant.backends" . | fromJson) -}}
  {{- fail "no server is enabled" -}}
{{- end -}}
{{- if and .Values.tls.clientCASecret (not .Values.tls.secret) -}}
  {{- fail "tls.clientCASecret needs tls.secret" -}}
{{- end -}}
{{- if and (or $s3.endpoint $s3.region $s3.credentialsSecret) (not $s3.url) -}}
  {{- fail "the other settings of store.s3 need store.s3.url" -}}
{{- end -}}
{{- if and .Values.ray.address (or $s3.url (include "sonorant.onOneNode" .)) -}}
  {{- fail "ray.address needs a store that Ray's pods can mount: a ReadWriteMany volume" -}}
{{- end -}}
{{- with .Values.gateway -}}
  {{- if and .enabled (not .parentRefs) -}}
    {{- fail "gateway.parentRefs must name your Gateway" -}}
  {{- end -}}
  {{- if and .httpHostnames (not $.Values.http.enabled) -}}
    {{- fail "gateway.httpHostnames needs http.enabled" -}}
  {{- end -}}
  {{- /* A Gateway may accept only one of two routes whose names overlap, and no name means all. */ -}}
  {{- $both := concat .hostnames .httpHostnames -}}
  {{- if and .httpHostnames (or (not .hostnames) (ne (len $both) (len (uniq $both)))) -}}
    {{- fail "gateway.hostnames must be set, and differ from gateway.httpHostnames" -}}
  {{- end -}}
  {{- if and .enabled (not (or $.Values.tokens.secret .allowAnonymous)) -}}
    {{- fail "a route would let anyone replace models; set tokens.secret, or gateway.allowAnonymous" -}}
  {{- end -}}
{{- end -}}
{{- range $name, $server := include "sonorant.servers" . | fromJson -}}
  {{- with $server.autoscaling -}}
    {{- if and .enabled (gt (int .minReplicas) (int .maxReplicas)) -}}
      {{- fail (printf "servers.%s: autoscaling.minReplicas is above maxReplicas" $name) -}}
    {{- end -}}
  {{- end -}}
{{- end -}}

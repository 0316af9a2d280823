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
  {{- if and .enabled (not (or (include "sonorant.tokensSecret" $) .allowAnonymous)) -}}
    {{- fail "a route would let anyone call the servers; set tokens.secret, or gateway.allowAnonymous" -}}
  {{- end -}}
{{- end -}}
{{- /* Kubernetes would refuse these changes to the claim, but only after the pods had been changed. */ -}}
{{- with and (not $s3.url) (lookup "v1" "PersistentVolumeClaim" .Release.Namespace (include "sonorant.claimName" .)) -}}
  {{- $volume := $.Values.store.volume -}}
  {{- $size := .spec.resources.requests.storage -}}
  {{- $modes := .spec.accessModes -}}
  {{- if not (or (has $volume.accessMode $modes) (and $volume.existingClaim (has "ReadWriteMany" $modes))) -}}
    {{- fail (printf "store.volume.accessMode: the claim %s is %s, which cannot be changed" .metadata.name (join ", " $modes)) -}}
  {{- else if $volume.existingClaim -}}
  {{- else if and $volume.storageClass (ne $volume.storageClass (.spec.storageClassName | default "")) -}}
    {{- fail (printf "store.volume.storageClass: that of the claim %s cannot be changed" .metadata.name) -}}
  {{- else if lt (include "sonorant.quantity" $volume.size | float64) (include "sonorant.quantity" $size | float64) -}}
    {{- fail (printf "store.volume.size: the claim %s has %s, and cannot shrink" .metadata.name $size) -}}
  {{- end -}}
{{- end -}}
{{- range $name, $server := include "sonorant.servers" . | fromJson -}}
  {{- $volumes := list -}}
  {{- range $server.volumes -}}
    {{- if has .name (concat $volumes (list "tmp" "store" "tls" "client-ca" "tokens")) -}}
      {{- fail (printf "%s.volumes: the name %s is taken" $server.path .name) -}}
    {{- end -}}
    {{- $volumes = append $volumes .name -}}
  {{- end -}}
  {{- range $server.volumeMounts -}}
    {{- if not (has .name (concat $volumes (list "tmp" ($s3.url | empty | ternary "store" "tmp")))) -}}
      {{- fail (printf "%s.volumeMounts: there is no volume %s" $server.path .name) -}}
    {{- end -}}
  {{- end -}}
  {{- with $server.autoscaling -}}
    {{- if and .enabled (gt (int .minReplicas) (int .maxReplicas)) -}}
      {{- fail (printf "%s: autoscaling.minReplicas is above maxReplicas" $server.path) -}}
    {{- end -}}
    {{- if and .enabled (not (or $server.resources.requests.cpu $server.resources.limits.cpu)) -}}
      {{- fail (printf "%s: autoscaling needs a CPU request" $server.path) -}}
    {{- end -}}
  {{- end -}}
{{- end -}}

{{/*
The enabled servers by name, as JSON: one for each service of services.yaml and those that the values
add, each with the defaults filled in and with `own`, what the values say of it alone.
*/}}
{{- define "sonorant.enabledServers" -}}
{{- $entries := dict -}}
{{- range keys (include "sonorant.services" . | fromJson) -}}
  {{- $_ := set $entries . dict -}}
{{- end -}}
{{- $known := keys $entries | sortAlpha -}}
{{- range $name, $own := .Values.servers -}}
  {{- $_ := set $entries $name (kindIs "map" $own | ternary $own (dict "enabled" false)) -}}
{{- end -}}
{{- $servers := dict -}}
{{- range $name, $own := $entries -}}
  {{- $server := mergeOverwrite (dict "services" (list $name)) (deepCopy $.Values.defaults) (deepCopy $own) -}}
  {{- if $server.enabled -}}
    {{- range $server.services -}}
      {{- if not (has . $known) -}}
        {{- fail (printf "servers.%s: there is no service %s; `services` may hold %s" $name . (join ", " $known)) -}}
      {{- end -}}
    {{- end -}}
    {{- $_ := set $servers $name (set $server "own" $own) -}}
  {{- end -}}
{{- end -}}
{{- toJson $servers -}}
{{- end }}

{{/*
The Deployments by name, as JSON. Each is a server with its `resources` settled, its `fullname`,
`labels` and `selector`, and `addresses`, the names of the Services that lead to it.
*/}}
{{- define "sonorant.servers" -}}
{{- $prefix := include "sonorant.fullname" . -}}
{{- $servers := include "sonorant.enabledServers" . | fromJson -}}
{{- range $name, $server := $servers -}}
  {{- $_ := set $server "addresses" (list (print $prefix "-" $name)) -}}
  {{- $_ = set $server "path" (print "servers." $name) -}}
{{- end -}}
{{- $combined := eq .Values.layout "auto" | ternary (include "sonorant.onOneNode" . | empty | not) (eq .Values.layout "combined") -}}
{{- if and $combined (gt (len $servers) 1) -}}
  {{- $services := list -}}
  {{- $addresses := list (print $prefix "-all") -}}
  {{- range $name, $server := $servers -}}
    {{- if and (ne $name "recognizer") (omit $server.own "enabled" "services") -}}
      {{- fail (printf "servers.%s has values of its own, but every service runs in one pod; move them to `defaults`, or set `layout: split`" $name) -}}
    {{- end -}}
    {{- $services = concat $services $server.services -}}
    {{- $addresses = concat $addresses $server.addresses -}}
  {{- end -}}
  {{- $all := $servers.recognizer | default (values $servers | first) -}}
  {{- $servers = dict "all" (merge (dict "services" $services "addresses" $addresses) $all) -}}
  {{- $_ := set $servers.all "own" $all.own -}}
  {{- $_ = set $servers.all "path" (empty $all.own | ternary "defaults" $all.path) -}}
{{- end -}}
{{- $table := .Files.Get "services.yaml" | fromYaml -}}
{{- range $name, $server := $servers -}}
  {{- $usual := gt (len $server.services) 1 | ternary $table.several (get $table.services (first $server.services)) -}}
  {{- $resources := dict "path" $server.path "usual" $usual "given" (list $.Values.defaults.resources $server.own.resources) -}}
  {{- $component := dict "app.kubernetes.io/component" $name -}}
  {{- $_ := set $server "resources" (include "sonorant.resources" $resources | fromJson) -}}
  {{- $_ = set $server "fullname" (first $server.addresses) -}}
  {{- $_ = set $server "labels" (merge (include "sonorant.labels" $ | fromYaml) $component) -}}
  {{- $_ = set $server "selector" (merge (include "sonorant.releaseLabels" $ | fromYaml) $component) -}}
{{- end -}}
{{- toJson $servers -}}
{{- end }}

{{- define "sonorant.services" -}}
{{- (.Files.Get "services.yaml" | fromYaml).services | toJson -}}
{{- end }}

{{/* The name of the Service behind each of Sonorant's services, as JSON. It is the same in any layout. */}}
{{- define "sonorant.backends" -}}
{{- $backends := dict -}}
{{- range $name, $server := include "sonorant.enabledServers" . | fromJson -}}
  {{- range $server.services -}}
    {{- if hasKey $backends . -}}
      {{- fail (printf "two servers host the service %s; set `enabled: false` on one" .) -}}
    {{- end -}}
    {{- $_ := set $backends . (print (include "sonorant.fullname" $) "-" $name) -}}
  {{- end -}}
{{- end -}}
{{- toJson $backends -}}
{{- end }}

{{/*
The `replicas` of the Deployment `.fullname` while an autoscaler sets them, or nothing.

Kubernetes goes back to one replica when the field leaves the manifest of the program that set it. So
the present count is stated, unless server-side apply shows that Helm does not own the field: stating
it then would conflict with the autoscaler.
*/}}
{{- define "sonorant.autoscaledReplicas" -}}
{{- with lookup "apps/v1" "Deployment" .namespace .fullname -}}
  {{- $replicas := .spec.replicas -}}
  {{- range .metadata.managedFields -}}
    {{- $owned := dig "fieldsV1" "f:spec" dict . -}}
    {{- if and (eq .operation "Apply") (hasKey $owned "f:selector") (not (hasKey $owned "f:replicas")) -}}
      {{- $replicas = 0 -}}
    {{- end -}}
  {{- end -}}
  {{- /* An autoscaler leaves a Deployment with no replicas alone, so 0 is never kept. */ -}}
  {{- if $replicas }}{{ $replicas }}{{ end -}}
{{- end -}}
{{- end }}

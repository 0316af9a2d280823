{{/*
A container's `resources`, as JSON: the `.usual` ones, overridden by each of `.given` in turn, where
null removes an amount. A usual amount yields to a given one that it would contradict. Kubernetes
refuses a request above its limit only after Helm has made other objects, so that is refused here.
*/}}
{{- define "sonorant.resources" -}}
{{- $result := pick .usual "requests" "limits" | deepCopy -}}
{{- $stated := dict -}}
{{- range compact .given -}}
  {{- range $part, $amounts := . -}}
    {{- if kindIs "invalid" $amounts -}}
      {{- $_ := set $result $part dict -}}
    {{- end -}}
    {{- range $resource, $amount := $amounts -}}
      {{- $_ := set (get $result $part) $resource $amount -}}
      {{- $_ = set $stated (print $part "." $resource) true -}}
      {{- if kindIs "invalid" $amount -}}
        {{- $_ = unset (get $result $part) $resource -}}
      {{- end -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
{{- range $resource, $request := $result.requests -}}
  {{- $limit := get $result.limits $resource -}}
  {{- if and (hasKey $result.limits $resource) (gt (include "sonorant.quantity" $request | float64) (include "sonorant.quantity" $limit | float64)) -}}
    {{- if not (hasKey $stated (print "limits." $resource)) -}}
      {{- $_ := set $result.limits $resource $request -}}
    {{- else if not (hasKey $stated (print "requests." $resource)) -}}
      {{- $_ := set $result.requests $resource $limit -}}
    {{- else -}}
      {{- fail (printf "%s.resources: the %s request %v is above the limit %v; raise the limit, or set it to null" $.path $resource $request $limit) -}}
    {{- end -}}
  {{- end -}}
{{- end -}}
{{- toJson $result -}}
{{- end }}

{{/* A quantity such as 500m or 2Gi, as a plain number. */}}
{{- define "sonorant.quantity" -}}
{{- $factors := dict "" 1 "m" 1e-3 "k" 1e3 "M" 1e6 "G" 1e9 "T" 1e12 "P" 1e15 "Ki" 0x1p10 "Mi" 0x1p20 "Gi" 0x1p30 "Ti" 0x1p40 "Pi" 0x1p50 -}}
{{- $unit := regexFind "[A-Za-z]+$" (toString .) -}}
{{- mulf (toString . | trimSuffix $unit) (get $factors $unit) -}}
{{- end }}

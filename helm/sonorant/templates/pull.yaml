{{- /* The pod that pulls `.model` into the store, unless it is there already. */}}
{{- define "sonorant.pullPod" -}}
{{- $root := .root -}}
{{- $models := $root.Values.models -}}
{{- $onVolume := not $root.Values.store.s3.url -}}
{{- $resources := dict "path" "models" "usual" ($root.Files.Get "services.yaml" | fromYaml).pull "given" (list $models.resources) -}}
metadata:
  labels:
    {{- include "sonorant.labels" $root | nindent 4 }}
    app.kubernetes.io/component: pull
  {{- with $models.podAnnotations }}
  annotations:
    {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- include "sonorant.podBasics" $root | nindent 2 }}
  restartPolicy: Never
  containers:
    - name: pull
      {{- include "sonorant.containerBasics" $root | nindent 6 }}
      args:
        - models
        - pull
        - {{ quote .model.from }}
        - {{ print "--name=" .model.name | quote }}
        {{- include "sonorant.storeFlags" $root | nindent 8 }}
      {{- include "sonorant.storeEnvironment" $root | nindent 6 }}
        {{- with $models.env }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
      resources:
        {{- include "sonorant.resources" $resources | fromJson | toYaml | nindent 8 }}
      volumeMounts:
        - {name: tmp, mountPath: /tmp}
        {{- if $onVolume }}
        - {name: store, mountPath: /var/lib/sonorant}
        {{- end }}
  volumes:
    - {name: tmp, emptyDir: {}}
    {{- if $onVolume }}
    - name: store
      persistentVolumeClaim: {claimName: {{ include "sonorant.claimName" $root | quote }}}
    {{- end }}
  {{- include "sonorant.placement" (dict "root" $root "server" (pick .server "nodeSelector" "tolerations")) | indent 2 }}
{{- end }}

{{- $servers := include "sonorant.servers" . | fromJson }}
{{- range $name, $from := include "sonorant.pulledModels" . | fromJson }}
{{- $server := $servers.recognizer | default (get $servers (keys $servers | sortAlpha | first | default "")) | default dict }}
{{- $pod := include "sonorant.pullPod" (dict "root" $ "server" $server "model" (dict "name" $name "from" $from)) }}
---
apiVersion: batch/v1
kind: Job
metadata:
  {{- /* A Job's pod cannot be changed, so another pod makes another Job. */}}
  name: {{ include "sonorant.fullname" $ }}-pull-{{ sha256sum $pod | trunc 8 }}
  namespace: {{ $.Release.Namespace | quote }}
  labels:
    {{- include "sonorant.labels" $ | nindent 4 }}
    app.kubernetes.io/component: pull
spec:
  template:
    {{- $pod | nindent 4 }}
{{- end }}

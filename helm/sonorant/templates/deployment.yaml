{{- $s3 := .Values.store.s3 }}
{{- $secrets := dict "tls" .Values.tls.secret "client-ca" .Values.tls.clientCASecret "tokens" (include "sonorant.tokensSecret" .) }}
{{- range include "sonorant.servers" . | fromJson }}
{{- $trains := has "trainer" .services }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ .fullname }}
  namespace: {{ $.Release.Namespace | quote }}
  labels:
    {{- toYaml .labels | nindent 4 }}
spec:
  {{- if not .autoscaling.enabled }}
  replicas: {{ .replicas }}
  {{- else }}
  {{- with include "sonorant.autoscaledReplicas" (dict "namespace" $.Release.Namespace "fullname" .fullname) }}
  replicas: {{ . }}
  {{- end }}
  {{- end }}
  strategy:
    type: RollingUpdate
    {{- /* A new pod that must join the old one on its node would wait for ever if that is full. */}}
    {{- if kindIs "bool" .surge | ternary .surge (include "sonorant.onOneNode" $ | empty) }}
    rollingUpdate: {maxUnavailable: 0, maxSurge: 25%}
    {{- else }}
    rollingUpdate: {maxUnavailable: 1, maxSurge: 0}
    {{- end }}
  selector:
    matchLabels:
      {{- toYaml .selector | nindent 6 }}
  template:
    metadata:
      labels:
        {{- toYaml (merge dict .labels .podLabels) | nindent 8 }}
      {{- with .podAnnotations }}
      annotations:
        {{- toYaml . | nindent 8 }}
      {{- end }}
    spec:
      {{- include "sonorant.podBasics" $ | nindent 6 }}
      {{- /* The last ten seconds are for ending the calls that outlast the grace. */}}
      terminationGracePeriodSeconds: {{ addf (get .settings "drain-delay-seconds") (get .settings "grace-seconds") 10 | ceil | int }}
      containers:
        - name: sonorant
          {{- include "sonorant.containerBasics" $ | nindent 10 }}
          args:
            - serve
            - --services={{ join "," .services }}
            - --port=50051
            - --health-port=50052
            - --metrics-port=9090
            {{- if $.Values.http.enabled }}
            {{- $names := list }}
            {{- range .addresses }}
            {{- $local := print . "." $.Release.Namespace }}
            {{- $names = concat $names (list . $local (print $local ".svc") (print $local ".svc.cluster.local")) }}
            {{- end }}
            - --http-port=8051
            - {{ concat $names $.Values.gateway.httpHostnames $.Values.http.hosts | join "," | print "--http-hosts=" | quote }}
            {{- else }}
            - --no-http
            {{- end }}
            {{- include "sonorant.storeFlags" $ | nindent 12 }}
            {{- if $secrets.tls }}
            - --tls-cert=/etc/sonorant/tls/tls.crt
            - --tls-key=/etc/sonorant/tls/tls.key
            {{- end }}
            {{- if get $secrets "client-ca" }}
            - --tls-client-ca=/etc/sonorant/client-ca/ca.crt
            {{- end }}
            {{- if $secrets.tokens }}
            - --tokens=/etc/sonorant/tokens/tokens
            {{- end }}
            {{- if and $trains $.Values.ray.address }}
            - {{ print "--ray=" $.Values.ray.address | quote }}
            {{- end }}
            {{- range $flag, $value := .settings }}
            {{- range kindIs "slice" $value | ternary $value (list $value) }}
            {{- if kindIs "bool" . }}
            {{- if . }}
            - --{{ $flag }}
            {{- end }}
            {{- else if not (kindIs "invalid" .) }}
            {{- /* toJson, since a million would be printed as 1e+06. */}}
            - {{ printf "--%s=%s" $flag (kindIs "string" . | ternary . (toJson .)) | quote }}
            {{- end }}
            {{- end }}
            {{- end }}
          {{- include "sonorant.storeEnvironment" $ | nindent 10 }}
            {{- with include "sonorant.defaultModel" $ }}
            - {name: SONORANT_DEFAULT_MODEL, value: {{ quote . }}}
            {{- end }}
            {{- if and (not (dig "limits" "cpu" "" .resources)) (dig "requests" "cpu" "" .resources) }}
            {{- /* With no quota to go by, the server would size itself for the whole node. */}}
            {{- range list "THREADS" "JOB_THREADS" }}
            - name: SONORANT_SERVE_{{ . }}
              valueFrom:
                resourceFieldRef: {resource: requests.cpu}
            {{- end }}
            {{- end }}
            {{- with .env }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: health, containerPort: 50052}
            - {name: metrics, containerPort: 9090}
            {{- if $.Values.http.enabled }}
            - {name: http, containerPort: 8051}
            {{- end }}
          {{- /* The kubelet speaks no TLS, and the health port never asks for it. */}}
          startupProbe:
            grpc: {port: 50052}
            periodSeconds: 2
            timeoutSeconds: 2
            failureThreshold: 150
          readinessProbe:
            grpc: {port: 50052}
            periodSeconds: 5
            timeoutSeconds: 3
          livenessProbe:
            grpc: {port: 50052}
            periodSeconds: 10
            timeoutSeconds: 5
            failureThreshold: 6
          resources:
            {{- toYaml .resources | nindent 12 }}
          volumeMounts:
            - {name: tmp, mountPath: /tmp}
            {{- if not $s3.url }}
            - {name: store, mountPath: /var/lib/sonorant, readOnly: {{ not $trains }}}
            {{- end }}
            {{- /* Whole folders, since a subPath would never see a new version of its Secret. */}}
            {{- range $name, $secret := $secrets }}
            {{- if $secret }}
            - {name: {{ $name }}, mountPath: /etc/sonorant/{{ $name }}, readOnly: true}
            {{- end }}
            {{- end }}
            {{- with .volumeMounts }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
      volumes:
        - name: tmp
          emptyDir: { {{- with .tmpSizeLimit }}sizeLimit: {{ quote . }}{{ end -}} }
        {{- if not $s3.url }}
        - name: store
          persistentVolumeClaim: {claimName: {{ include "sonorant.claimName" $ | quote }}}
        {{- end }}
        {{- range $name, $secret := $secrets }}
        {{- if $secret }}
        - name: {{ $name }}
          secret:
            secretName: {{ quote $secret }}
            {{- if eq $name "client-ca" }}
            {{- /* The Secret may hold the authority's key too. */}}
            items: [{key: ca.crt, path: ca.crt}]
            {{- end }}
        {{- end }}
        {{- end }}
        {{- with .volumes }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
      {{- include "sonorant.placement" (dict "root" $ "server" .) | indent 6 }}
{{- end }}

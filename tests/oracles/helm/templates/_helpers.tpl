{{- define "name" -}}
{{ .Values.nameOverride | default .Values.name | trunc 63 | trimSuffix "-" }}
{{- end }}

{{- define "selector" -}}
app.kubernetes.io/name: {{ include "name" . }}
{{- end }}

{{- define "labels" -}}
{{ include "selector" . }}
app.kubernetes.io/version: {{ quote .Values.version }}
{{- with .Values.labels }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{- define "metadata" -}}
metadata:
  name: {{ include "name" . }}
  labels: {{- include "labels" . | nindent 4 }}
{{- end }}

{{- define "image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Values.version }}
{{- end }}

{{- define "conf" -}}
listen = {{ .Values.port }}
{{ range $key, $value := .Values.settings -}}
{{ $key }} = {{ $value }}
{{ end -}}
{{- end }}

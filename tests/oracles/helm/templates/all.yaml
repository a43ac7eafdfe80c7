apiVersion: v1
kind: ConfigMap
{{ include "metadata" . }}
data:
  app.conf: {{ include "conf" . | quote }}
{{- if not .Values.database.existingSecret }}
---
apiVersion: v1
kind: Secret
{{ include "metadata" . }}
type: Opaque
data:
  password: {{ b64enc .Values.database.password }}
{{- end }}
---
apiVersion: apps/v1
kind: Deployment
{{ include "metadata" . }}
spec:
  replicas: {{ .Values.replicas }}
  selector:
    matchLabels: {{- include "selector" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "labels" . | nindent 8 }}
      annotations:
        checksum/config: {{ include "conf" . | sha256sum | quote }}
    spec:
      containers:
        - name: app
          image: {{ include "image" . }}
          ports:
            - {name: http, containerPort: {{ .Values.port }}}
          env:
            - name: DATABASE_PASSWORD
              valueFrom:
                secretKeyRef:
                  name: {{ .Values.database.existingSecret | default (include "name" .) }}
                  key: password
          {{- with .Values.resources }}
          resources: {{- toYaml . | nindent 12 }}
          {{- end }}
          volumeMounts:
            - {name: config, mountPath: /etc/shop}
      volumes:
        - name: config
          configMap:
            name: {{ include "name" . }}
{{- range .Values.extraObjects }}
---
{{ toYaml . }}
{{- end }}
{{- range .Values.jobs }}
---
apiVersion: {{ if semverCompare ">=1.21-0" $.Values.kubeVersion }}batch/v1{{ else }}batch/v1beta1{{ end }}
kind: CronJob
metadata:
  name: {{ include "name" $ }}-{{ .name }}
  labels: {{- include "labels" $ | nindent 4 }}
spec:
  schedule: {{ quote .schedule }}
  jobTemplate:
    spec:
      template:
        spec:
          restartPolicy: Never
          containers:
            - name: {{ .name }}
              image: {{ include "image" $ }}
              args: {{ toJson .args }}
{{- end }}
---
apiVersion: v1
kind: Service
{{ include "metadata" . }}
spec:
  selector: {{- include "selector" . | nindent 4 }}
  ports:
    - {name: http, port: 80, targetPort: http}
{{- if .Values.ingress.enabled }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
{{ include "metadata" . }}
spec:
  rules:
    {{- range .Values.ingress.hosts }}
    - host: {{ . }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service:
                name: {{ include "name" $ }}
                port: {name: http}
    {{- end }}
{{- end }}

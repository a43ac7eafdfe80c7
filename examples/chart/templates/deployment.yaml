apiVersion: apps/v1
kind: Deployment
metadata:
  name: '[% full-name %]'
  labels: '[% (labels) %]'
spec:
  replicas: '[% $$.replicas %]'
  selector:
    matchLabels: '[% (selector) %]'
  template:
    metadata:
      labels: '[% (labels) %]'
      annotations:
        # New settings give a new checksum, so the pods are replaced.
        checksum/config: '[% app-conf | sha256 %]'
    spec:
      containers:
        - name: app
          image: '[% (image) %]'
          ports:
            - {name: http, containerPort: '[% $$.port %]'}
          env:
            - name: DATABASE_PASSWORD
              valueFrom:
                secretKeyRef:
                  name: '[% coalesce $$.database.existingSecret (full-name) %]'
                  key: password
          resources: '[% coalesce $$.resources %]'
          volumeMounts:
            - {name: config, mountPath: /etc/shop}
      volumes:
        - name: config
          configMap: {name: '[% full-name %]'}

apiVersion: v1
kind: ConfigMap
metadata:
  name: '[% full-name %]'
  labels: '[% (labels) %]'
data:
  app.conf: '[% app-conf %]'
---
'[% unless (present $$.database.existingSecret) %]':
  apiVersion: v1
  kind: Secret
  metadata:
    name: '[% full-name %]'
    labels: '[% (labels) %]'
  type: Opaque
  data:
    password: '[% base64 $$.database.password %]'

apiVersion: v1
kind: Service
metadata:
  name: '[% full-name %]'
  labels: '[% (labels) %]'
spec:
  selector: '[% (selector) %]'
  ports:
    - {name: http, port: 80, targetPort: http}
---
'[% if $$.ingress.enabled %]':
  apiVersion: networking.k8s.io/v1
  kind: Ingress
  metadata:
    name: '[% full-name %]'
    labels: '[% (labels) %]'
  spec:
    rules:
      - '[% foreach host $$.ingress.hosts %]':
          host: '[% host %]'
          http:
            paths:
              - path: /
                pathType: Prefix
                backend:
                  service: {name: '[% full-name %]', port: {name: http}}

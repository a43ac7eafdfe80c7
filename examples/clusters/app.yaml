apiVersion: v1
kind: ConfigMap
metadata:
  name: shop
data:
  log-level: debug
  url: https://[% $$.region %].shop.example.com
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: shop
  labels: {tier: web}
spec:
  replicas: 1
  selector:
    matchLabels: {app: shop}
  template:
    metadata:
      labels: {app: shop}
      annotations:
        checksum: '[% document ConfigMap/shop | get data | to-json | sha256 %]'
    spec:
      containers:
        - name: app
          image: registry.example.com/shop:1.10
          envFrom:
            - configMapRef: {name: shop}
        - name: metrics
          image: registry.example.com/exporter:2.1

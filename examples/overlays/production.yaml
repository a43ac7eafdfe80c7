apiVersion: apps/v1
kind: Deployment
metadata:
  name: shop
spec:
  replicas: 5
  template:
    spec:
      containers:
        - name: app
          env:
            - {name: LOG_LEVEL, value: warn}
          volumeMounts:
            - {name: data, mountPath: /data, readOnly: true}
        - name: metrics
          image: registry.example.com/exporter:2.1
---
apiVersion: v1
kind: Service
metadata:
  name: shop
  labels: {tier: public}
spec:
  type: LoadBalancer

apiVersion: apps/v1
kind: Deployment
metadata:
  name: shop
spec:
  replicas: 1
  template:
    spec:
      containers:
        - name: app
          image: registry.example.com/shop:1.10
          env:
            - {name: LOG_LEVEL, value: debug}
            - {name: CACHE, value: "off"}
          ports:
            - {containerPort: 8080, name: http}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: data, mountPath: /uploads, subPath: uploads}
      volumes:
        - {name: data, persistentVolumeClaim: {claimName: shop}}
---
apiVersion: v1
kind: Service
metadata:
  name: shop
spec:
  ports:
    - {name: http, port: 80, targetPort: http}

apiVersion: apps/v1
kind: Deployment
metadata:
  name: cache
spec:
  template:
    spec:
      containers:
        - name: cache
          env:
            - {name: MAX_MEMORY, value: 2gb}
            - {name: ALLOW_EMPTY_PASSWORD, $patch: delete}
---
apiVersion: v1
kind: Service
metadata:
  name: cache-dashboard
$patch: delete

apiVersion: apps/v1
kind: Deployment
metadata:
  name: shop
spec:
  template:
    spec:
      containers:
        - name: app
          image: registry.example.com/shop:1.11-rc.1
          ports:
            - {containerPort: 8080, hostPort: 8080}

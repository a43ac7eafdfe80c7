apiVersion: apps/v1
kind: Deployment
metadata:
  name: '[% name %]'
spec:
  replicas: '[% replicas | default 2 %]'
  selector:
    matchLabels: &labels
      app: '[% $.name %]'
  template:
    metadata:
      labels: *labels
    spec:
      containers:
        - name: '[% $.name %]'
          image: '[% image %]'
          ports:
            - '[% foreach (label number) $.ports %]':
                name: '[% label %]'
                containerPort: '[% number %]'
          env:
            - '[% foreach (key text) $settings %]':
                name: '[% key %]'
                value: '[% str $text %]'
---
apiVersion: v1
kind: Service
metadata:
  name: '[% name %]'
spec:
  selector:
    app: '[% $.name %]'
  ports:
    - '[% foreach (label number) $.ports %]':
        name: '[% label %]'
        port: '[% number %]'

kind: Deployment
spec:
  template:
    spec:
      containers:
        - '[% foreach container $super %]':
            name: '[% container.name %]'
            securityContext: {runAsNonRoot: true}

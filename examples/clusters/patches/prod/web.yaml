kind: Deployment
'[% if (= (default $metadata.labels.tier none) web) %]':
  spec: {replicas: 3}

name: shop
nameOverride: ''
version: 1.10.2
kubeVersion: v1.30.4-eks.2
image: {repository: registry.example.com/shop, tag: ''}
replicas: 2
port: 8080
labels: {}
resources: {}
settings: {log-level: info, cache: 'on'}
database: {password: change-me, existingSecret: ''}
ingress: {enabled: false, hosts: []}
jobs:
  - {name: cleanup, schedule: 0 3 * * *, args: [cleanup, --days, '30']}
  - {name: report, schedule: 0 6 * * 1, args: [report]}
extraObjects: []

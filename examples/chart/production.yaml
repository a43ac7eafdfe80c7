version: 1.11.0
replicas: 5
labels: {team: payments}
resources: {limits: {memory: 512Mi}}
settings: {log-level: warn}
database: {existingSecret: shop-database}
ingress: {enabled: true, hosts: [shop.example.com, www.shop.example.com]}

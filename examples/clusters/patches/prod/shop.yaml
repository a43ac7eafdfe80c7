kind: ConfigMap
metadata:
  name: shop
data:
  log-level: warn

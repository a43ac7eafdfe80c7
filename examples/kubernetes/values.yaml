name: shop
image: registry.example.com/shop:1.10
ports: {http: 8080, metrics: 9090}
settings:
  LOG_LEVEL: info
  CACHE: "on"

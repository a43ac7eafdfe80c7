dev: {stage: dev, region: eu}
prod-eu: {stage: prod, region: eu}
prod-us: {stage: prod, region: us}

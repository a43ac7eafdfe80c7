targets:
  # Templates evaluate only what they use. This target runs every check, and is a list to look things up in.
  hosts: {files: sites.yaml, get: hosts, output: out/hosts.json}
  nginx:
    files: sites.yaml
    render: site.conf.tt
    each: {site: sites}
    output: '`out/sites/[% site.name %].conf'
    prune: true
  zone: {files: sites.yaml, render: zone.tt, output: '`out/zones/[% zone %]'}
  reverse:
    files: sites.yaml
    render: reverse.tt
    each: {origin: reverse-zones}
    output: '`out/zones/[% origin %]'

'[% private %]':
  chart:
    files: '[% glob templates/*.yaml %]'
    documents-by: [kind, metadata.name]
    lib: helpers.lisp
targets:
  staging:
    '[% extends %]': chart
    vars: [values.yaml]
    output: out/staging.yaml
  production:
    '[% extends %]': chart
    vars: [values.yaml, production.yaml]
    output: out/production.yaml

# One target for each cluster. It has the patches of its stage, and makes a file for each manifest.
targets:
  '[% foreach (name cluster) (load clusters.yaml) %]':
    '[% name %]':
      files: [app.yaml, vendor/cache.yaml]
      patch: '[% glob patches/all/*.yaml patches/[% cluster.stage %]/*.yaml %]'
      kubernetes: true
      var: {cluster: '[% name %]', region: '[% cluster.region %]'}
      output: '`out/[% $$.cluster %]/[% kind | lower %]-[% metadata.name %].yaml'
      plain: true
      prune: true
      strict: true

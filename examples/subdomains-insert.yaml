'[% private %]':
  count: 5
  site:
    domain: '`m[% i %].example.com'
    port: '`[% + 8000 $i %]'
    url: '`https://[% domain %]:[% port %]/'
sites: '[% foreach i (range 1 $count) (insert m[% i %] $site) %]'

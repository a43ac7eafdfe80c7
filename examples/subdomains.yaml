'[% private %]':
  count: 5
'[% foreach i (range 1 $count) %]':
  m[% i %]:
    domain: m[% i %].example.com
    port: '[% + 8000 $i %]'
    url: https://[% domain %]:[% port %]/

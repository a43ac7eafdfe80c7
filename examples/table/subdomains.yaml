'[% foreach row (load sites.csv) %]':
  '[% row.name %]':
    url: https://[% row.name %].example.com:[% port %]/
    port: '[% number $row.port %]'
    owner: '[% row.owner %]'

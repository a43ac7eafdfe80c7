domain: example.com
email:
  qa: qa@[% domain %]
  pager: pagers@[% domain %]
database:
  host: db.[% domain %]
  name: shop
  url: postgres://[% host %]/[% name %]

zone: example.com
network: 192.0.2.0/24
listen: 127.0.0.1:8080
serial: 2026010101

'[% private %]':
  site:
    domain: '[% name %].[% zone %]'
    login: false

sites:
  '[% foreach name (list www blog admin staging) %]':
    '[% name %]':
      '[% extends %]': site
      address: '[% cidr-host $network (+ 10 $loop.index) %]'
  admin: {login: true}
  staging: {login: true}

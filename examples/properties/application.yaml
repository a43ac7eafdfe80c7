'[% private %]':
  os: posix
  home: '[% env APP_HOME | default /opt/shop %]'
server:
  port: '[% env APP_PORT | default 8080 | number %]'
logging:
  file: '[% path-join $home logs shop.log | os-path $os %]'
spring:
  profiles: '[% try (read profile.txt | trim) development %]'

'[% foreach object $$.extraObjects %]':
  - '[% object %]'

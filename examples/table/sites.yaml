zone: example.com
listen: 8080
reverse-zones: [2.0.192.in-addr.arpa, 8.b.d.0.1.0.0.2.ip6.arpa]

helpers: |-
  [% defn host (cell)
       (let (name (trim $cell | lower | trim-suffix . | trim-suffix (str . $zone)))
         (if (present $name) (domain-ascii (str $name . $zone)) "")) %]
  [% defn addresses (row) (list $row.ipv4 $row.ipv6 | map trim | map lower | filter present) %]
  [% defn facts (row) (list (host $row.name) (host $row.alias) (addresses $row)) %]
  [% defn pointer (address)
       (let (name (ip-reverse $address))
         (unless (any $reverse-zones (fn (zone) (ends-with $name (str . $zone))))
           (warn "[% address %] is in no reverse zone"))
         $name) %]

# A row that repeats another is dropped. Two that disagree make one key twice, which is an error.
hosts:
  '[% foreach row (load sites.csv | unique-by facts) %]':
    '[% host $row.name %]':
      name: '[% host $row.name %]'
      alias: '[% host $row.alias %]'
      addresses: '[% addresses $row %]'
      pointers: '[% map $addresses pointer %]'
      aliases: '[% get $by-alias $name | default (list) | pluck name %]'
      has-name: '[% assert (present $name) "this row has no name" %]'
      is-host: '[% assert (or (present $alias) (not (contains $name _))) "only an alias may have a `_`" %]'
      has-one: '[% assert (!= (present $alias) (present $addresses)) "a row has either addresses or an alias" %]'
      has-site: '[% assert (or (empty $alias) (present (get $hosts $alias addresses))) "this is an alias of no site" %]'

sites: '[% values $hosts | filter (fn (host) (empty $host.alias)) %]'
'[% private %]':
  by-alias: '[% values $hosts | group-by (fn (host) $host.alias) %]'

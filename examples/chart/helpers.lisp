(defn full-name ()
  (coalesce $$.nameOverride $$.name | take 63 | trim-suffix "-"))

(defn selector ()
  (dict app.kubernetes.io/name (full-name)))

(defn labels ()
  (merge (selector) (dict app.kubernetes.io/version (str $$.version)) $$.labels))

(defn image ()
  "[% $$.image.repository %]:[% coalesce $$.image.tag $$.version %]")

(defn app-conf ()
  (render app.conf.tt))

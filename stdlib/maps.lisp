;;; Maps

;; A list with a map of `key` and `value` for each entry.
;; Example: dict a 1 | entries => [{"key":"a","value":1}]
(defn entries (map)
  (foreach key (keys $map) (dict key $key value (get $map $key))))

;; The map that a list of `key` and `value` maps describes.
;; Example: list (dict key a value 1) | from-entries => {"a":1}
(defn from-entries (list)
  (dict (splice (foreach entry $list (splice (list $entry.key $entry.value))))))

;; A map of the maps in a list, each under its own value of KEY. KEY may also be a `fn`.
;; Example: list (dict name web port 80) | index-by name => {"web":{"name":"web","port":80}}
(defn index-by (list key)
  (let (is-function (= (type-of $key) "function"))
    (dict (splice (foreach item $list (splice (list (if $is-function ($key $item) (get $item $key)) $item)))))))

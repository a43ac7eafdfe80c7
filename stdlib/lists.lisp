;;; Lists

;; The first COUNT items or characters.
;; Example: range 1 5 | take 2 => [1,2]
(defn take (subject count)
  (slice $subject 0 (max $count 0)))

;; All but the first COUNT items or characters.
;; Example: range 1 5 | drop 3 => [4,5]
(defn drop (subject count)
  (slice $subject (max $count 0)))

;; The items that are not null.
;; Example: list 1 null 2 | compact => [1,2]
(defn compact (list)
  (filter $list (fn (item) (!= (type-of $item) "null"))))

;; The value of one key from each map of a list.
;; Example: list (dict port 80) (dict port 443) | pluck port => [80,443]
(defn pluck (list key)
  (map $list (fn (item) (get $item $key))))

;; The items in lists of SIZE. The last may be shorter.
;; Example: range 1 5 | chunks 2 => [[1,2],[3,4],[5]]
(defn chunks (list size)
  (assert (> $size 0) "the size of a chunk must be at least 1")
  (foreach start (range 0 (- (length $list) 1) $size)
    (slice $list $start (+ $start $size))))

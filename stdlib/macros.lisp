;;; Macros

;; Inserts one key for each item. KEY and VALUE see the variable.
;; Example: insert-foreach i (range 1 2) m[% i %] (* $i 10) => {"m1":10,"m2":20}
(defmacro insert-foreach (var over key value)
  (foreach $var $over (insert $key $value)))

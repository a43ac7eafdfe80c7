;;; Text

;; The lines of a text, without their line ends.
;; Example: lines "a\nb\n" => ["a","b"]
(defn lines (text)
  (if (empty $text)
    (list)
    ($text | replace "\r\n" "\n" | trim-suffix "\n" | split "\n")))

;; The pieces of a text between its whitespace.
;; Example: words " a  b " => ["a","b"]
(defn words (text)
  ($text | regex-replace '\s+' " " | split " " | filter (fn (word) (not (empty $word)))))

;; The text without the prefix, if it starts so.
;; Example: trim-prefix v1.2.3 v => "1.2.3"
(defn trim-prefix (text prefix)
  (if (starts-with $text $prefix) (slice $text (length $prefix)) (str $text)))

;; The text without the suffix, if it ends so.
;; Example: trim-suffix site.conf .conf => "site"
(defn trim-suffix (text suffix)
  (if (ends-with $text $suffix) (slice $text 0 (- (length $text) (length $suffix))) (str $text)))

;; With its first character in upper case.
;; Example: capitalize shop => "Shop"
(defn capitalize (text)
  (str (upper (slice $text 0 1)) (slice $text 1)))

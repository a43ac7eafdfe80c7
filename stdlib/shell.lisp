;;; Shell commands

; Each of these gives one complete command for a POSIX shell, as text, so they nest in any order.
; Wherever one takes a command, a list of words will do as well.

;; A command line from a list of words, each quoted as it needs. Text is taken for a finished command line.
;; Example: shell-command (list echo "a b") => "echo 'a b'"
(defn shell-command (words)
  (assert (not (empty $words)) "a command needs at least one word")
  (if (= (type-of $words) list)
    ($words | map shell-quote | join " ")
    (str $words)))

;; Commands that each feed the next.
;; Example: shell-pipeline (list ls) (list wc -l) => "ls | wc -l"
(defn shell-pipeline (command & more)
  (list $command (splice $more) | map shell-command | join " | "))

;; Commands that run in turn until one fails, grouped as one.
;; Example: shell-batch (list cd /srv) (list make) => "{ cd /srv && make; }"
(defn shell-batch (command & more)
  (str "{ " (list $command (splice $more) | map shell-command | join " && ") "; }"))

;; A command run by `sudo`, whole: pipes and batches too. Further words are options for `sudo`.
;; Example: shell-sudo (list ls /root) -u app => "sudo -u app -- sh -c 'ls /root'"
(defn shell-sudo (command & options)
  (shell-command (list sudo (splice $options) -- sh -c (shell-command $command))))

;; A command run on another host. Further words are options for `ssh`.
;; Example: shell-ssh (list ls "my files") web1 => "ssh -- web1 'ls '\\''my files'\\'''"
(defn shell-ssh (command host & options)
  (shell-command (list ssh (splice $options) -- $host (shell-command $command))))

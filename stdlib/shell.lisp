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

;; A command that counts as one beside others: in braces, if it has `;`, `&`, `&&`, `||`, `!`, a comment or several lines.
;; Example: shell-group "make || true" => "{ make || true; }"
(defn shell-group (command)
  (let (line (shell-command $command)
        quoted (str '(?s)\\.|"(\\.|[^"\\])*"|[<>]&|' "'[^']*'")
        bare (regex-replace $line $quoted x)
        outside (reduce (range 1 8) $bare (fn (text pass) (regex-replace $text '\{ [^{}]*(; |\n)\}' x))))
    (if (not (matches $outside '[;&\n]|\|\||(^|\s)#|^\s*!')) $line
        (matches $bare '#|\n|[;&]\s*$') (str "{ " $line "\n}")
        (str "{ " $line "; }"))))

;; Commands that each feed the next.
;; Example: shell-pipeline (list ls) (list wc -l) => "ls | wc -l"
(defn shell-pipeline (command & more)
  (list $command (splice $more) | map shell-group | join " | "))

;; Commands that run in turn until one fails, grouped as one.
;; Example: shell-batch (list cd /srv) (list make) => "{ cd /srv && make; }"
(defn shell-batch (command & more)
  (let (is-chain (fn (line) (let (piped (replace $line "&&" "|")) (= $piped (shell-group $piped))))
        link (fn (line) (if ($is-chain $line) $line (shell-group $line))))
    (str "{ " (list $command (splice $more) | map shell-command | map $link | join " && ") "; }")))

;; A command run by `sudo`, whole: pipes and batches too. Further words are options for `sudo`.
;; Example: shell-sudo (list ls /root) -u app => "sudo -u app -- sh -c 'ls /root'"
(defn shell-sudo (command & options)
  (let (line (shell-command $command)
        ; With -i or -s, sudo hands its words to a shell, and leaves `$name` and line ends for that to act on.
        has-shell (any $options (fn (option) (matches $option '^(-[a-zA-Z]*[is]|--l|--sh)')))
        encoded ($line | replace '\' '\\' | replace '$' '\0044' | replace "\n" '\n'))
    (shell-command
      (list sudo (splice $options) -- sh -c
        (if (and $has-shell (matches $line '[$\n]'))
          (splice (list 'eval "shift; $(printf %b "${1}")"' sh $encoded))
          $line)))))

;; A command run on another host. Further words are options for `ssh`.
;; Example: shell-ssh (list ls "my files") web1 => "ssh -- web1 'ls '\\''my files'\\'''"
(defn shell-ssh (command host & options)
  (shell-command (list ssh (splice $options) -- $host (shell-command $command))))

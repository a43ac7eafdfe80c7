repos:
  - repo: ADDRESS
    rev: COMMIT
    hooks:
      - id: hashlisp-check

# No hook takes the changed files: hashlisp would read them as the layers of one config, where a later one hides a broken one.
- id: hashlisp-check
  name: hashlisp check
  description: Fails if a target of hashlisp.yaml has an error or a warning, or an output is out of date.
  entry: hashlisp build --check --strict --quiet
  language: rust
  pass_filenames: false
  always_run: true
- id: hashlisp-build
  name: hashlisp build
  description: Brings the outputs of hashlisp.yaml up to date.
  entry: hashlisp build --strict
  language: rust
  pass_filenames: false
  always_run: true
- id: hashlisp-lint
  name: hashlisp lint
  description: Finds what is unused in hashlisp.yaml and its targets, or has no effect.
  entry: hashlisp lint
  language: rust
  pass_filenames: false
  always_run: true
- id: hashlisp-validate
  name: hashlisp validate
  description: Fails if one config has an error or a warning. Give its layers in `args`.
  entry: hashlisp --check --strict
  language: rust
  pass_filenames: false
  always_run: true

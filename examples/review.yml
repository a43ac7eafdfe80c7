on: pull_request
jobs:
  review:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with: {fetch-depth: 0}
      # Install hashlisp here.
      - run: hashlisp lint --error-format github
      - run: hashlisp diff --since "$(git merge-base "origin/$GITHUB_BASE_REF" HEAD)" --to markdown >> "$GITHUB_STEP_SUMMARY"

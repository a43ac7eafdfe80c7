# Builds the command and the Python package for each system. It publishes nothing.
name: Packages
on:
  push:
    tags: ['v*']
  workflow_dispatch:
permissions:
  contents: read
jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-22.04, ubuntu-22.04-arm, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: '3.12'
      - run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95
      - run: cargo build --locked --release
      - run: target/release/hashlisp examples/subdomains.yaml
      - run: pip install 'maturin>=1.16,<2' pytest pydantic
      - run: maturin build --release --manifest-path python/Cargo.toml --out wheels
      - run: pip install wheels/*.whl && pytest python/tests
      - if: matrix.os == 'ubuntu-22.04'
        run: maturin sdist --manifest-path python/Cargo.toml --out wheels
      - uses: actions/upload-artifact@v4
        with:
          name: hashlisp-${{ matrix.os }}
          path: |
            target/release/hashlisp
            target/release/hashlisp.exe
      - uses: actions/upload-artifact@v4
        with:
          name: wheels-${{ matrix.os }}
          path: wheels

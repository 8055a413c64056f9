name: CI
on: [push, pull_request]
permissions:
  contents: read

jobs:
  ci:
    strategy:
      fail-fast: false
      matrix:
        script: [run, windows, package]
    runs-on: ubuntu-latest
    # The scripts install Debian 12's packages. A fixed Rust keeps new lints from failing old commits.
    container: rust:1.95-bookworm
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: |
          git config --global --add safe.directory "$PWD"
          .ci/need python3-venv
          rustup component add clippy rustfmt
          rustup toolchain install --profile minimal "$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)"
      - run: .ci/${{ matrix.script }}
      - if: matrix.script == 'package'
        uses: actions/upload-artifact@v4
        with:
          name: packages
          path: target/packages

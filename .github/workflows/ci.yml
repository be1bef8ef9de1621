name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.script }}
    runs-on: ubuntu-latest
    container: golang:1.26-bookworm # the scripts install Debian's packages
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        script: [lint, test, platforms, placements, limits, modules, programs, browser, install]
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # .ci/install clones the repository
      - run: git config --system --add safe.directory '*'
      - if: matrix.script == 'platforms'
        uses: actions/setup-go@v5
        with:
          go-version-file: go.mod # the oldest Go that we promise
      - run: .ci/${{ matrix.script }}

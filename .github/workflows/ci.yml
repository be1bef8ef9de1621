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
        script: [lint, test, placements, limits, modules, programs, browser, install]
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0 # .ci/install clones the repository
      - run: git config --system --add safe.directory '*'
      - run: .ci/${{ matrix.script }}

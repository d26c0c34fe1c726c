name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  ci:
    runs-on: ubuntu-latest
    # Debian, because Ubuntu ships Chromium only as a snap.
    container:
      image: golang:1.26-bookworm
      options: --init --shm-size=4g
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/cache@v4
        with:
          path: |
            ~/.cache
            /go/pkg/mod
          key: go-${{ hashFiles('**/go.sum', '.ci/run') }}
      # The checkout belongs to another user than the container's, and go build asks git for the revision.
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: .ci/run

# docs/reference/platforms.md says what each job covers. This workflow has not run on GitHub yet.
name: Build

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  linux:
    name: Everything, on Linux
    runs-on: ubuntu-latest
    timeout-minutes: 90
    # .ci/run needs Debian and root. Its tests start a container engine and mount file systems, and the tracer needs
    # more shared memory than a container gets by default.
    container:
      image: node:20-bookworm
      options: --privileged --init --shm-size=2g
    steps:
      - uses: actions/checkout@v4
        with:
          # One test builds the released commit.
          fetch-depth: 0
      - run: git config --global --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run

  # Slipway builds itself, and tests the example app against a server that it starts and stops. The whole build cannot
  # pass here, because most tests need Linux themselves: they read /proc, or call setsid, strace or Debian's programs.
  portable:
    name: The portable tasks, on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    strategy:
      fail-fast: false
      matrix:
        os: [macos-latest, windows-latest]
    steps:
      # The format check expects the line endings that were committed.
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: node scripts/run.mjs assemble lint typecheck appTest intTest --continue
      - if: ${{ !cancelled() && runner.os == 'Windows' }}
        run: node scripts/run.mjs windowsTest

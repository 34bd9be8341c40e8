# On a tag: the wheels, the archives of the command and the extensions for VS Code, each tested where it was built.
name: release
on:
  push:
    tags: ["v*"]
permissions:
  contents: read
defaults:
  run:
    shell: bash

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # These containers have an old glibc, so that what they build runs on older systems too.
          - { os: ubuntu-24.04, container: quay.io/pypa/manylinux_2_28_x86_64, python: python3.12 }
          - { os: ubuntu-24.04-arm, container: quay.io/pypa/manylinux_2_28_aarch64, python: python3.12 }
          - { os: macos-15, python: python }
          - { os: macos-15-intel, python: python }
          - { os: windows-2025, python: python }
    runs-on: ${{ matrix.os }}
    container: ${{ matrix.container }}
    env:
      PYTHON: ${{ matrix.python }}
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v5
      - uses: dtolnay/rust-toolchain@stable
      - uses: actions/setup-python@v6
        if: ${{ !matrix.container }}
        with: { python-version: "3.12" }
      - uses: actions/setup-node@v5
        with: { node-version: 22 }
      - run: cargo test --locked
      - run: .ci/package
      - run: .ci/test-wheel
      - run: .ci/package-extension
      - uses: actions/upload-artifact@v4
        with: { name: "${{ matrix.os }}", path: dist/dtdkit-*, if-no-files-found: error }

  release:
    needs: build
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with: { path: dist, merge-multiple: true }
      - run: gh release create "$GITHUB_REF_NAME" --repo "$GITHUB_REPOSITORY" --draft --verify-tag dist/*
        env:
          GH_TOKEN: ${{ github.token }}

name: build

on:
  push:
    branches: [main]
    tags: ["v*"]
  pull_request:

permissions:
  contents: read

defaults:
  run:
    shell: bash

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        # LightGBM, which some tests use, has no library for Apple silicon.
        os: [ubuntu-latest, windows-latest, macos-15-intel]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - if: runner.os == 'macOS'
        run: brew install libomp
      - run: dotnet test

  standalone:
    strategy:
      fail-fast: false
      matrix:
        include:
          - { os: ubuntu-latest, platform: linux-x64 }
          - { os: windows-latest, platform: win-x64 }
          - { os: macos-latest, platform: osx-arm64 }
    runs-on: ${{ matrix.os }}
    timeout-minutes: 45
    env:
      NAME: msrlearner-${{ matrix.platform }}
      PLATFORM: ${{ matrix.platform }}
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-dotnet@v4
        with:
          global-json-file: global.json
      - name: Build
        run: |
          dotnet publish src/MsrLearner.MLNet.Cli -r "$PLATFORM" -o "artifacts/$NAME"
          cp samples/R/msrlearner.R samples/python/msrlearner.py "artifacts/$NAME"
      - name: Fit and score
        run: |
          data=samples/data/breast_gbsg_rotterdam.csv
          "artifacts/$NAME/msrlearner" fit "$data" --study study --treatment hormone_therapy --outcome recurrence_free_2y --out results
          "artifacts/$NAME/msrlearner" predict results/model.zip "$data" --out effects.csv
      - name: Archive
        working-directory: artifacts
        run: |
          if [ "$RUNNER_OS" = Windows ]; then 7z a "$NAME.zip" "$NAME"; else tar -czf "$NAME.tar.gz" "$NAME"; fi
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ env.NAME }}
          path: |
            artifacts/*.zip
            artifacts/*.tar.gz
          if-no-files-found: error

  release:
    if: github.ref_type == 'tag'
    needs: [test, standalone]
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v4
        with:
          merge-multiple: true
      - name: Attach the builds to the tag
        env:
          GH_TOKEN: ${{ github.token }}
          GH_REPO: ${{ github.repository }}
        run: |
          sha256sum msrlearner-* > SHA256SUMS
          gh release view "$GITHUB_REF_NAME" || gh release create "$GITHUB_REF_NAME" --verify-tag --generate-notes
          gh release upload "$GITHUB_REF_NAME" msrlearner-* SHA256SUMS --clobber

name: Installers

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          - system: windows-latest
            check: .venv/Scripts/python packaging/smoke_test.py dist/*.exe
          # A .deb runs on no Linux older than the one that built it, and the runners move on.
          - system: ubuntu-latest
            container: python:3.11-bookworm
            check: xvfb-run -a -s "-screen 0 1366x768x24" .venv/bin/python packaging/smoke_test.py dist/*.deb
          - system: macos-latest
            check: .venv/bin/python packaging/smoke_test.py dist/*.dmg
    runs-on: ${{ matrix.system }}
    container: ${{ matrix.container }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v6
      - uses: actions/setup-python@v6
        if: ${{ !matrix.container }}
        with:
          python-version: "3.11"
      - name: Install NSIS
        if: runner.os == 'Windows'
        run: choco install nsis --yes --no-progress
      - name: Install Qt's libraries and a display
        if: runner.os == 'Linux'
        run: |
          apt-get update
          apt-get install -y xvfb xauth xdotool $(python -c "import dev; print(*dev.QT_LIBRARIES.values())")
      - name: Build
        run: python dev.py package
      - uses: actions/upload-artifact@v6
        with:
          name: installer-${{ runner.os }}
          path: dist/*
          if-no-files-found: error
      - name: Install, use and uninstall
        run: |
          python dev.py setup
          ${{ matrix.check }}
      - uses: actions/upload-artifact@v6
        if: always()
        with:
          name: screenshots-and-report-${{ runner.os }}
          path: |
            build/trial-*/*.png
            build/trial-*/*.pdf
            build/trial-*/*.txt

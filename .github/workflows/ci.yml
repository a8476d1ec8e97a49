name: CI

on: [push, pull_request]

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-latest
    container: python:3.11-bookworm
    timeout-minutes: 60
    env:
      HAS_REFERENCE_DATA: ${{ secrets.REFERENCE_DATA_URL != '' }}
    steps:
      - uses: actions/checkout@v4
        with:
          path: landsharp
      # The real scenes and reference outputs are not part of the repository. The secret is the
      # address of a .tar.gz of the `shared` folder's contents. Forks and their pull requests do
      # not get it, so there the tests that need the data skip. Any other skip fails.
      - name: Fetch the reference data
        if: env.HAS_REFERENCE_DATA == 'true'
        shell: bash
        env:
          ADDRESS: ${{ secrets.REFERENCE_DATA_URL }}
        run: mkdir shared && curl --fail --silent --show-error --location "$ADDRESS" | tar -xz -C shared
      - name: Check everything
        if: env.HAS_REFERENCE_DATA == 'true'
        run: bash landsharp/.ci/run
      - name: Check all that needs no reference data
        if: env.HAS_REFERENCE_DATA != 'true'
        run: |
          echo "::notice::There is no REFERENCE_DATA_URL secret, so the tests on real scenes skip."
          bash landsharp/.ci/run --without-reference-data

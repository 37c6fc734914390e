name: Performance gate

on: pull_request

permissions:
  contents: read

concurrency:
  group: gate-${{ github.ref }}
  cancel-in-progress: true

jobs:
  gate:
    runs-on: ubuntu-24.04
    timeout-minutes: 30
    steps:
      # This checks out the merge of the pull request, whose first parent is the base branch.
      - uses: actions/checkout@v4
        with:
          fetch-depth: 2

      - name: Install packages
        run: |
          sudo apt-get update
          xargs -a scripts/packages/build.txt sudo apt-get install -y --no-install-recommends

      - name: Race the pull request against its base
        run: |
          status=0
          scripts/gate.sh HEAD^1 gate --out results/gate || status=$?
          if [ -f results/gate/verdict.md ]; then
            cat results/gate/verdict.md >> "$GITHUB_STEP_SUMMARY"
          fi
          # Remove this block to fail an inconclusive gate too.
          if [ "$status" = 4 ]; then
            echo "::warning::The performance gate was inconclusive; see the job summary."
            status=0
          fi
          exit "$status"

      - name: Keep the verdict and the samples
        if: always()
        uses: actions/upload-artifact@v4
        with:
          name: gate
          path: results/gate

# The hook, as built from this checkout.
repos:
  - repo: local
    hooks:
      - id: dtdkit
        name: dtdkit check
        entry: cargo run --quiet -- check --dependents --skip-unrelated --staged-deletions
        language: system
        always_run: true
        require_serial: true

# The hook, as built from this checkout.
repos:
  - repo: local
    hooks:
      - id: dtdkit
        name: dtdkit check
        entry: cargo run --quiet -- check --dependents --skip-unrelated
        language: system
        files: ^(schemas/|samples/|dtdkit\.toml$)
        require_serial: true

# pre-commit's file types know neither .ent, .mod, .dita nor .sgml, so files are matched by name.
# dtdkit has its own threads, and one run shows a DTD's error once: hence require_serial.
- id: dtdkit
  name: dtdkit check
  description: Lints DTDs and validates documents, with all that depends on a staged file.
  entry: dtdkit check --dependents --skip-unrelated
  language: rust
  files: &files '(?i)(\.(xml|dita|ditamap|ditaval|bookmap|dbk|docbook|xhtml|xht|svg|musicxml|nxml|jats|mml|tei|smil|tmx|plist|ncx|opf|fo|wml|sgml|sgm|ofx|qfx|html|htm|dtd|mod|ent|dec|cat|soc)(\.gz)?|(^|/)(catalog|dtdkit\.toml))$'
  require_serial: true
- id: dtdkit-lint
  name: dtdkit lint
  description: Lints DTDs, with all that depend on a staged module or catalog.
  entry: dtdkit lint --dependents --skip-unrelated
  language: rust
  files: *files
  require_serial: true
- id: dtdkit-validate
  name: dtdkit validate
  description: Validates documents, with all that depend on a staged file. Each must have a DTD.
  entry: dtdkit validate --dependents --skip-unrelated
  language: rust
  files: *files
  require_serial: true

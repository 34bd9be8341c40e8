# A DTD may load a file of any extension, so dtdkit gets every staged file and sorts them out itself.
# pre-commit passes no deleted file: hence always_run and --staged-deletions.
# A file's name may start with a dash: hence the default arguments.
# dtdkit has its own threads, and one run shows a DTD's error once: hence require_serial.
- id: dtdkit
  name: dtdkit check
  description: Lints DTDs and validates documents, with all that depends on a staged file.
  entry: dtdkit check --dependents --skip-unrelated --staged-deletions
  language: rust
  args: ['--']
  types: []
  types_or: [file, symlink]
  always_run: true
  require_serial: true
- id: dtdkit-installed
  name: dtdkit check
  description: The same with the dtdkit on your PATH, so that nothing is built.
  entry: dtdkit check --dependents --skip-unrelated --staged-deletions
  language: system
  args: ['--']
  types: []
  types_or: [file, symlink]
  always_run: true
  require_serial: true
- id: dtdkit-lint
  name: dtdkit lint
  description: Lints DTDs, with all that depend on a staged module or catalog.
  entry: dtdkit lint --dependents --skip-unrelated --staged-deletions
  language: rust
  args: ['--']
  types: []
  types_or: [file, symlink]
  always_run: true
  require_serial: true
- id: dtdkit-validate
  name: dtdkit validate
  description: Validates documents, with all that depend on a staged file. Each must have a DTD.
  entry: dtdkit validate --dependents --skip-unrelated --staged-deletions
  language: rust
  args: ['--']
  types: []
  types_or: [file, symlink]
  always_run: true
  require_serial: true

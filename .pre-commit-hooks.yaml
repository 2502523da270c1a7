# All files go to one process, so that a file that several schemas include is reported once.
# The hooks always run, because pre-commit passes no deleted file: `--pre-commit` asks git for those.
- id: keylint
  name: keylint
  description: Check the keys, assertions and Schematron rules of XML schemas; builds keylint on first use
  entry: integrations/pre-commit-hook
  language: script
  files: (?i)(\.(xsd|dtd|sch)|(^|/)keylint\.toml)$
  always_run: true
  require_serial: true

- id: keylint-system
  name: keylint
  description: Check the keys, assertions and Schematron rules of XML schemas with the keylint on PATH
  entry: keylint check --pre-commit
  language: system
  files: (?i)(\.(xsd|dtd|sch)|(^|/)keylint\.toml)$
  always_run: true
  require_serial: true

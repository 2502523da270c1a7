# All files go to one process, so that a file that several schemas include is reported once.
- id: keylint
  name: keylint
  description: Check the keys, keyrefs and uniques of XML schemas; builds keylint on first use
  entry: integrations/pre-commit-hook
  language: script
  files: (?i)\.(xsd|dtd)$
  require_serial: true

- id: keylint-system
  name: keylint
  description: Check the keys, keyrefs and uniques of XML schemas with the keylint on PATH
  entry: keylint check
  language: system
  files: (?i)\.(xsd|dtd)$
  require_serial: true

version: "2"
linters:
  default: standard
  enable:
    - copyloopvar
    - errorlint
    - gocritic
    - gocyclo
    - lll
    - misspell
    - nilerr
    - revive
    - testifylint
    - unconvert
    - unparam
    - usetesting
    - wastedassign
  settings:
    gocyclo:
      min-complexity: 30
    lll:
      line-length: 140
    testifylint:
      disable:
        - require-error # a table of cases goes on after one fails
  exclusions:
    rules:
      - path: example_test\.go
        linters: [errcheck, gocritic]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable:
    - gofmt

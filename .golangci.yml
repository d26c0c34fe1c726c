version: "2"

run:
  relative-path-mode: cfg

formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/rowperm/rowperm]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0

linters:
  default: standard
  enable:
    - asciicheck
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errname
    - errorlint
    - gocheckcompilerdirectives
    - gocognit
    - gocritic
    - makezero
    - mirror
    - nilnesserr
    - nolintlint
    - reassign
    - revive
    - rowserrcheck
    - unconvert
    - usestdlibvars
    - wastedassign

  exclusions:
    presets: [std-error-handling]
    rules:
      # A deferred rollback fails only when the transaction has ended already.
      - linters: [errcheck]
        source: 'defer .*\.Rollback\('
      # Doc comments are for users, who never see these packages.
      - linters: [revive]
        path: (^|/)(internal|examples|bench)/
        text: "^exported: "

  settings:
    gocognit:
      min-complexity: 35
    nolintlint:
      allow-unused: true
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: blank-imports
        - name: context-as-argument
          arguments: [{ allow-types-before: "*testing.T,*testing.B,testing.TB" }]
        - name: context-keys-type
        - name: dot-imports
        - name: error-return
        - name: exported
        - name: indent-error-flow
        - name: package-comments
        - name: receiver-naming
        - name: superfluous-else
        - name: unexported-return
        - name: unreachable-code
        - name: var-declaration

    # Imports run one way. Each rule names the packages below a layer and denies
    # them that layer; a file obeys every rule that names it. Tests are exempt.
    depguard:
      rules:
        vocabulary:
          files: ["${base-path}/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd]

        sqldb:
          files: ["${base-path}/sqldb/**", "!$test"]
          list-mode: strict
          allow: [$gostd, github.com/jackc/pgx/v5, github.com/rowperm/rowperm$, github.com/rowperm/rowperm/internal/util/bypass, github.com/rowperm/rowperm/internal/util/spare]

        below-core:
          files:
            - "${base-path}/internal/{model,sql,store,util}/**"
            - "!$test"
          deny:
            - { pkg: github.com/rowperm/rowperm/internal/engine/core, desc: &upward imports run one way }
            - { pkg: github.com/rowperm/rowperm/schema, desc: *upward }
            - { pkg: github.com/rowperm/rowperm/perms, desc: *upward }

        below-schema-and-perms:
          files: ["${base-path}/internal/engine/core/**", "!$test"]
          deny:
            - { pkg: github.com/rowperm/rowperm/schema, desc: *upward }
            - { pkg: github.com/rowperm/rowperm/perms, desc: *upward }

        below-query-and-rbac:
          files:
            - "${base-path}/{schema,perms}/**"
            - "${base-path}/internal/{model,sql,store,engine,ddl,util}/**"
            - "!$test"
          deny:
            - { pkg: github.com/rowperm/rowperm/query, desc: *upward }
            - { pkg: github.com/rowperm/rowperm/rbac, desc: *upward }

        below-tools:
          files:
            - "${base-path}/{schema,perms,query,rbac}/**"
            - "${base-path}/internal/{model,sql,store,engine,ddl,util}/**"
            - "!$test"
          deny:
            - { pkg: github.com/rowperm/rowperm/audit, desc: *upward }
            - { pkg: github.com/rowperm/rowperm/doctor, desc: *upward }
            - { pkg: github.com/rowperm/rowperm/httpguard, desc: *upward }
            - { pkg: github.com/rowperm/rowperm/importer, desc: *upward }
            - { pkg: github.com/rowperm/rowperm/policy, desc: *upward }

        below-admin:
          files:
            - "${base-path}/{schema,perms,query,rbac,audit,doctor,httpguard,importer,policy}/**"
            - "${base-path}/internal/{model,sql,store,engine,ddl,util}/**"
            - "!$test"
          deny:
            - { pkg: github.com/rowperm/rowperm/admin, desc: *upward }

        # What every application links. .ci/run checks the indirect imports too.
        few-dependencies:
          files:
            - "${base-path}/{schema,perms,query,rbac,httpguard}/*.go"
            - "${base-path}/internal/{model,sql,store,engine,ddl,util/lru}/**"
            - "!$test"
          list-mode: strict
          allow: [$gostd, github.com/Masterminds/squirrel, github.com/jackc/pgx/v5, github.com/rowperm/rowperm]

        # The reference is only a check on the product while it shares nothing with it.
        reference:
          files: ["${base-path}/internal/dev/reference/**", "!$test"]
          list-mode: strict
          allow: [$gostd]

        test-support:
          files:
            - $all
            - "!$test"
            - "!${base-path}/bench/**"
            - "!${base-path}/internal/dev/**"
            - "!**/*test/*.go"
          deny:
            - { pkg: github.com/rowperm/rowperm/internal/dev, desc: only for tests }

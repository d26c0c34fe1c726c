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

    # Imports run one way. Each rule lists all that a layer may import, from the bottom
    # layer up. A file obeys every rule that names it. Tests are exempt.
    depguard:
      rules:
        vocabulary:
          files: ["${base-path}/*.go", "!$test"]
          list-mode: strict
          allow: [$gostd]

        util:
          files: ["${base-path}/internal/util/**", "!$test"]
          list-mode: strict
          allow: [
            $gostd,
            &root github.com/rowperm/rowperm$,
            &util github.com/rowperm/rowperm/internal/util,
            &fault github.com/rowperm/rowperm/internal/model/fault,
            &pgx github.com/jackc/pgx/v5,
            golang.org/x/text,
          ]

        sqldb:
          files: ["${base-path}/sqldb/**", "!$test"]
          list-mode: strict
          allow: [$gostd, *root, *util, *pgx]

        model:
          files: ["${base-path}/internal/model/**", "!$test"]
          list-mode: strict
          allow: [$gostd, *root, *util, &model github.com/rowperm/rowperm/internal/model]

        sql:
          files: ["${base-path}/internal/sql/**", "!${base-path}/internal/sql/{introspect,lineage}/**", "!$test"]
          list-mode: strict
          allow: [
            $gostd, *root, *util, *model,
            &sqldb github.com/rowperm/rowperm/sqldb,
            &dialect github.com/rowperm/rowperm/internal/sql/dialect,
            &render github.com/rowperm/rowperm/internal/sql/render,
            &sqlscan github.com/rowperm/rowperm/internal/sql/sqlscan,
          ]

        store:
          files: ["${base-path}/internal/store/**", "!$test"]
          list-mode: strict
          allow: [$gostd, *root, *sqldb, *util, *model, *dialect, &store github.com/rowperm/rowperm/internal/store]

        introspect:
          files: ["${base-path}/internal/sql/{introspect,lineage}/**", "!$test"]
          list-mode: strict
          allow: [$gostd, *root, *sqldb, *util, *model, *dialect, *store, github.com/rowperm/rowperm/internal/sql/introspect]

        core:
          files: ["${base-path}/internal/engine/{core,usercache}/**", "!$test"]
          list-mode: strict
          allow: [
            $gostd, *root, *sqldb, *util, *model, *store, *pgx,
            &sql github.com/rowperm/rowperm/internal/sql,
            &usercache github.com/rowperm/rowperm/internal/engine/usercache,
            &triggers github.com/rowperm/rowperm/internal/ddl$,
          ]

        engine:
          files: ["${base-path}/internal/engine/**", "!$test"]
          list-mode: strict
          allow: [$gostd, *root, *sqldb, *util, *model, *sql, *store, *pgx, *triggers, &engine github.com/rowperm/rowperm/internal/engine]

        ddl:
          files: ["${base-path}/internal/ddl/**", "!$test"]
          list-mode: strict
          allow: [
            $gostd, *root, *sqldb, *util, *model, *sql, *store,
            &core github.com/rowperm/rowperm/internal/engine/core,
            &ddl github.com/rowperm/rowperm/internal/ddl,
          ]

        schema:
          files: ["${base-path}/schema/**", "!$test"]
          list-mode: strict
          allow: [$gostd, *root, *sqldb, *util, *model, *sql, *store, *engine, *ddl]

        perms:
          files: ["${base-path}/perms/**", "!$test"]
          list-mode: strict
          allow: [$gostd, *root, *sqldb, *util, *model, *sql, *store, *engine, *pgx]

        on-perms:
          files: ["${base-path}/{query,rbac,audit,httpguard}/**", "!$test"]
          list-mode: strict
          allow: [
            $gostd, *root, *sqldb, *util, *model, *sql, *store, *engine, *pgx,
            &perms github.com/rowperm/rowperm/perms,
            &squirrel github.com/Masterminds/squirrel,
          ]

        tools:
          files: ["${base-path}/{policy,importer,doctor,rediscache}/**", "!$test"]
          list-mode: strict
          allow: [
            $gostd, *root, *sqldb, *util, *model, *sql, *store, *engine, *ddl, *perms,
            &schema github.com/rowperm/rowperm/schema,
            go.yaml.in/yaml/v3,
            github.com/redis/go-redis/v9,
          ]

        admin:
          files: ["${base-path}/admin/**", "!$test"]
          list-mode: strict
          allow: [
            $gostd, *root, *sqldb, *util, *model, *sql, *store, *engine, *perms,
            &query github.com/rowperm/rowperm/query,
            &rbac github.com/rowperm/rowperm/rbac,
            &audit github.com/rowperm/rowperm/audit,
            github.com/rowperm/rowperm/httpguard,
          ]

        # The command line may import anything. A new folder needs a rule above, and a place in this list.
        no-layer:
          files:
            - $all
            - "!$test"
            - "!${base-path}/{sqldb,schema,perms,query,rbac,audit,httpguard,policy,importer,doctor,rediscache,admin,cmd,examples,bench}/**"
            - "!${base-path}/internal/{util,model,sql,store,engine,ddl,cli,dev}/**"
          list-mode: strict
          allow: [$gostd]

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

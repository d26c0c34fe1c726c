version: 1

users: {table: people, username: login, memberships: teams, attributes: [desk]}

statuses:
  archived: 64

groups:
  staff: {id: 16, roles: [author]}
  night: {id: 2147483648}
  finance:
    id: 4294967296
    roles:
      accountant: {until: 2999-01-01T00:00:00Z}
      editor: {until: 2021-01-01T00:00:00Z}

rules:
  own: {kind: column_is_user, column: author}
  same_desk: {kind: column_is_attribute, column: desk, attribute: desk}
  speaks: {kind: column_in_values, column: lang, prefix: lang.}
  is_subject: {kind: param_is_user, param: subject}
  desk_flash: {kind: sql, sql: "{row.desk} = {user.desk} AND {row.lang} = 'fr'", description: French stories of the user's desk}
  on_call: {kind: code}

permissions:
  news.edit: {ban_sensitive: true, label: Rédiger, description: Edit any story, category: news, data: '{"order": 1}'}
  news.edit_own: {rule: own, includes: news.edit}
  news.review: {rule: same_desk}
  news.translate: {rule: speaks}
  news.flash: {rule: desk_flash}
  profile.edit: {rule: is_subject}
  pager.answer: {rule: on_call}
  lang.en: {prefix: lang.}
  lang.fr: {prefix: lang., ban_sensitive: true}

roles:
  visitor: {default: true, includes: profile.edit}
  author: {includes: [news.edit_own, pager.answer]}
  editor: {includes: [author, news.edit, news.review]}
  translator: {includes: [news.translate, lang.fr]}
  accountant:
  intern: {disabled: true, includes: news.edit}

tables:
  people:
    actions: [read, write, passwd]
    grants:
      - {allow: passwd, to: self}
  news:
    guests: true
    defaults: {group: staff, mode: 0640, status: inactive}
    actions:
      read:
      write:
      delete: {ban_sensitive: true}
      publish: {statuses: inactive, to: active}
      restore: {statuses: archived, to: inactive}
      flash:
    table_actions:
      create: {ban_sensitive: true}
      list_all:
    grants:
      - {allow: write, to: [role:news.edit, role:news.translate]}
      - {allow: publish, to: role:news.review}
      - {allow: flash, to: role:news.flash}
      - {allow: restore, to: owner}
      - {allow: create, to: [role:author, user:7]}
      - {allow: list_all, to: other}
      - {deny: list_all, to: group:night}
      - {deny: write, to: user:6, until: 2999-01-01T00:00:00Z}
      - {deny: write, to: user:2, until: 2021-01-01T00:00:00Z}
      - {allow: read, to: user:7, until: 2021-01-01T00:00:00Z}
  files:
    columns: {key: id, owner: uploader, group: team, mode: bits, status: state}
    defaults: {group: finance, mode: "u=rwd,g=r"}
    actions: [read, write, delete, download]
    grants:
      - {allow: download, to: owner_group}
      - {allow: write, to: role:accountant}
  pages:
    columns: {key: slug, org: site}
  countries: {public: true}

tests:
  - {guest: true, can: read, cannot: write, table: news, id: 2}
  - {guest: true, cannot: read, table: people, id: 2}
  - {user: ann, can: [read, write], cannot: publish, table: news, id: 1, name: an expired deny stops nothing}
  - {user: ann, can: passwd, table: people, id: 2}
  - {user: ann, cannot: passwd, table: people, id: 3}
  - {user: ann, has: news.edit, params: {author: 2}}
  - {user: ann, lacks: news.edit, params: {author: 3}}
  - {user: bo, has: accountant, lacks: editor, name: a group's role expires}
  - {user: bo, can: [download, write], table: files, id: 0190c5a1-7b2e-4c3d-8e4f-00000000000a}
  - {user: cy, can: publish, cannot: write, table: news, id: 1, name: a ban suspends only what is sensitive}
  - {user: dee, org: acme, has: [rowperm.admin, webmaster]}
  - {user: dee, org: globex, lacks: rowperm.admin}
  - {user: dee, org: acme, can: write, table: pages, id: home}
  - {user: dee, org: globex, cannot: write, table: pages, id: home}
  - {user: eve, cannot: write, table: news, id: 3, name: a deny beats the owner's bit}
  - {user: fay, cannot: [read, write], table: news, id: 1, name: "expired, disabled and deleted things grant nothing"}
  - {user: root, can: delete, cannot: publish, table: news, id: 2}

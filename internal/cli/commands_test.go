package cli

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/cookiejar"
	"slices"
	"strings"
	"testing"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/internal/dev/testdb"
)

func TestClassicAnswers(t *testing.T) {
	eachClassic(t, func(s shell, _ *testdb.DB) {
		for target, want := range map[string][2]string{
			"t_event 1": {"read", "activate delete read write"}, "t_event 2": {"join read write", "delete join read write"},
			"t_user 2": {"passwd read", "delete passwd read write"}, "t_user 3": {"read", "delete passwd read write"},
		} {
			for i, user := range []string{"xaprb", "3"} {
				for _, action := range []string{"activate", "delete", "join", "passwd", "read", "write"} {
					code := exitNo
					if strings.Contains(want[i], action) {
						code = exitYes
					}
					s.expect(code, fmt.Sprintf("can %s %s %s", user, action, target))
				}
			}
		}
		s.ok("can xaprb list_all t_event", "allowed")
		s.expect(exitNo, "can - read t_event 1 --json", `"allowed": false`)
		s.expect(exitNo, "can xaprb read t_event 99", "denied")
		s.ok("ls -l xaprb t_event", "rwdrw-r-- root root inactive read 1 MySQL Camp", "user active join,read,write 2")
		s.ok("migrate --validate", "up to date")
	})
}

func TestChangingRows(t *testing.T) {
	eachClassic(t, func(s shell, _ *testdb.DB) {
		s.ok(`chmod o-r t_event --where "c_uid > 0" --dry-run`, "2 rows", dryRunNote)
		s.expect(exitError, "chmod o-r t_event 1 99", "not found")
		s.expect(exitError, "chmod o-r t_event 1 --as xaprb", "forbidden")
		s.ok("can xaprb read t_event 1")

		s.ok("chmod o-r t_event 1")
		s.expect(exitNo, "explain xaprb read t_event 1", "no mode bit or grant", "SELECT")
		s.ok("chown xaprb t_event 1")
		s.ok("chgrp user t_event 1 --as xaprb")
		s.ok("transition activate t_event 1")
		s.ok("stat t_event 1", "rwdrw---- (0o760)", "xaprb (2)", "user (4)", "Status: active")
		s.ok("chstatus cancelled t_event 1")
		s.ok("log --actor xaprb", `user:xaprb - chgrp t_event 1 {"group":"1"} {"group":"4"}`)
		s.ok("log prune 2999-01-01", "removed")

		s.ok("grant user:xaprb write,delete t_user 3 --until 30d", "2 privileges")
		s.ok("grant group:user delete t_user --all --deny")
		s.ok("acl t_user 3", "allow user:xaprb write object", "deny group:user delete global")
		s.ok("who write t_user 3", "1 root 2 xaprb 3 sakila")
		s.ok("revoke user:xaprb write t_user 3")
		s.expect(exitError, "revoke user:xaprb write t_user 3", "not found")
		s.expect(exitNo, "can xaprb write t_user 3")
	})
}

func TestSQLAsAUser(t *testing.T) {
	eachClassic(t, func(s shell, _ *testdb.DB) {
		s.ok(`sql --as xaprb "UPDATE t_event SET c_description = ?" TBA --dry-run`, "1 row affected", dryRunNote)
		s.ok(`sql --as xaprb "SELECT c_uid, c_description, NULL FROM t_event" --for join`, "2 Microsoft Keynote NULL (1 row)")
		s.ok(`sql --as xaprb "DELETE FROM t_event" --print`, "c_unixperms")
		s.ok(`sql --as xaprb "DELETE FROM t_event"`, "0 rows affected")
	})
}

func TestRolesGroupsAndOrganisations(t *testing.T) {
	eachClassic(t, func(s shell, db *testdb.DB) {
		db.Script(s, "CREATE TABLE post (id INTEGER PRIMARY KEY, title VARCHAR(20), author INTEGER); INSERT INTO post VALUES (1, 'Hi', 2), (2, 'Ho', 3)")
		s.ok("org create acme --label Acme")
		s.ok("status create draft 64")
		s.ok("protect post --tenant --existing-org acme --default-status draft --action publish:draft:active --ban-sensitive publish")
		s.ok("protect post", "nothing to do")
		s.ok("tables", "post tenant delete,publish,read,write,create,list_all")
		s.ok("rule define own column_is_user --column author")
		s.ok("role create editor")
		s.ok("role create publish_own --permission --rule own")
		s.ok("role set publish_own --label Publish")
		s.ok("role include editor publish_own")
		s.expect(exitError, "role include editor editor", "cycle")
		s.ok("grant role:publish_own publish post --all")
		s.ok("group create staff --org acme")
		s.ok("group add staff xaprb --org acme")
		s.ok("role assign group:staff editor --org acme")

		s.ok("has xaprb editor --org acme")
		s.expect(exitNo, "has xaprb editor")
		s.ok("has xaprb publish_own --org acme --param author=2")
		s.ok("explain xaprb publish post 1 --org acme", `"editor" > "publish_own" (rule "own")`)
		s.expect(exitNo, "can xaprb publish post 2 --org acme")
		s.ok("id xaprb --org acme", "Groups: user, staff", "Roles: editor", "By rule: publish_own")
		s.ok("role show publish_own", "Label: Publish", "Rule: own", "publish post/*")
		s.ok("role holders editor --org acme", "user:xaprb editor group:staff")
		s.ok("org members acme", "2 xaprb")

		s.ok("ban add xaprb --until 1h --reason spam")
		s.ok("ban ls", "xaprb", "spam")
		s.expect(exitNo, "can xaprb publish post 1 --org acme")
		s.ok("ban lift xaprb")
		s.ok("role disable editor")
		s.expect(exitNo, "can xaprb publish post 1 --org acme")

		for _, line := range []string{"role ls", "rule ls", "group ls", "org ls", "ban ls", "status ls", "tables", "log", "acl post", "version"} {
			if out := s.ok(line + " --json"); !json.Valid([]byte(out)) || strings.HasPrefix(out, "null") {
				s.Errorf("%s printed %s", line, out)
			}
		}
	})
}

func TestPolicyFileAndImports(t *testing.T) {
	db := testdb.SQLite(t)
	s := classic(t, db)
	exported := s.file("policy.yaml", s.ok("export"))
	s.ok("plan --exit-code " + exported)
	s.ok("revoke group:user join t_event --all")
	s.expect(exitNo, "plan --exit-code "+exported, "join")
	s.ok("apply "+exported+" --dry-run", dryRunNote)
	s.expect(exitNo, "can xaprb join t_event 2")
	s.ok("apply " + exported)
	s.ok("can xaprb join t_event 2")
	s.expect(exitError, "test "+s.file("bad.yaml", "version: 1\ntabels: {}\n"), "bad.yaml:2")

	model := s.file("model.conf", "[request_definition]\nr = sub, obj, act\n[policy_definition]\np = sub, obj, act\n[role_definition]\ng = _, _\n"+
		"[policy_effect]\ne = some(where (p.eft == allow))\n[matchers]\nm = g(r.sub, p.sub) && r.obj == p.obj && r.act == p.act\n")
	s.ok("import casbin " + model + " " + s.file("policy.csv", "p, staff, menu, read\ng, xaprb, staff\n"))
	s.ok("has xaprb menu:read")
	s.expect(exitNo, "has sakila menu:read")

	s.ok("chmod 0777 t_event 1")
	s.expect(exitNo, "doctor", "t_event")
}

func TestServeNeedsItsToken(t *testing.T) {
	s := classic(t, testdb.SQLite(t))
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	reader, writer := io.Pipe()
	exit := make(chan int)
	go func() {
		code := Run(ctx, split("serve --addr 127.0.0.1:0"), Environment{nil, writer, io.Discard, func(string) string { return s.url }})
		writer.Close()
		exit <- code
	}()
	line, err := bufio.NewReader(reader).ReadString('\n')
	must.OK(t, err)
	link := strings.TrimSpace(strings.TrimPrefix(line, "The admin pages are at "))
	bare, _, _ := strings.Cut(link, "?")
	jar, _ := cookiejar.New(nil)
	var statuses []int
	for _, url := range []string{bare, link} {
		response, err := (&http.Client{Jar: jar}).Get(url)
		must.OK(t, err)
		response.Body.Close()
		statuses = append(statuses, response.StatusCode)
	}
	stop()
	if code := <-exit; code != exitYes || !slices.Equal(statuses, []int{http.StatusUnauthorized, http.StatusOK}) {
		t.Errorf("exit %d after %v", code, statuses)
	}
}

package main

import (
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/rbac"
)

func TestSignIn(t *testing.T) {
	eachSite(t, func(s *site) {
		guest := s.guest()
		if to := guest.get(http.StatusSeeOther, "/contacts/1").header.Get("Location"); to != "/sign-in?next=%2Fcontacts%2F1" {
			s.Errorf("a guest is sent to %s", to)
		}
		guest.get(http.StatusOK, "/sign-in").shows("Demo sign-in", "Ana Ferreira", "Tidewater")
		guest.get(http.StatusSeeOther, "/admin/matrix")
		guest.post(http.StatusUnauthorized, "/contacts/1/delete")
		guest.post(http.StatusNotFound, "/sign-in", "person", "9999")
		if to := guest.post(http.StatusSeeOther, "/sign-in", "person", "1", "next", "//elsewhere.example").header.Get("Location"); to != "/" {
			s.Errorf("signing in leads to %s", to)
		}

		ana, mara := s.signIn("ana"), s.signIn("mara")
		ana.get(http.StatusOK, "/").hides("/admin/")
		ana.get(http.StatusForbidden, "/admin/matrix")
		mara.get(http.StatusOK, "/").shows("/admin/")
		mara.get(http.StatusOK, "/admin/table?name=contacts").shows("Imogen Hale")
		s.signIn("theo").get(http.StatusOK, "/admin/table?name=contacts").shows("Bruno Eklund").hides("Imogen Hale")

		must.OK(s, rbac.Revoke(s.Context(), s.user("mara"), perms.ToUser(s.idOf("ana")), "rep"))
		must.OK(s, perms.RemoveMember(s.Context(), s.user("mara"), teamOf(s.user("ana")), s.idOf("ana")))
		ana.get(http.StatusForbidden, "/contacts/1")
	})
}

func TestOnlyASignedAndCurrentSessionCounts(t *testing.T) {
	d := newDemoSignIn(nil)
	sign := func(by *demoSignIn, person int64, lifetime time.Duration) string {
		token, err := by.sign(session{Person: person, Org: "Larkspur", Expires: time.Now().Add(lifetime)})
		if err != nil {
			t.Fatal(err)
		}
		return token
	}
	if s, valid := d.verify(sign(d, 2, time.Hour)); !valid || s.Person != 2 {
		t.Errorf("got %+v, %v", s, valid)
	}
	payload, _, _ := strings.Cut(sign(d, 1, time.Hour), ".")
	_, signature, _ := strings.Cut(sign(d, 2, time.Hour), ".")
	for name, token := range map[string]string{
		"empty":       "",
		"unsigned":    payload,
		"altered":     payload + "." + signature,
		"expired":     sign(d, 2, -time.Second),
		"another key": sign(newDemoSignIn(nil), 2, time.Hour),
	} {
		if _, valid := d.verify(token); valid {
			t.Errorf("%s: the session is accepted", name)
		}
	}
}

func TestDefences(t *testing.T) {
	eachSite(t, func(s *site) {
		ana := s.signIn("ana")
		for header, value := range map[string]string{"Sec-Fetch-Site": "same-site", "Origin": "http://elsewhere.example"} {
			for _, path := range []string{"/contacts/1/qualify", "/sign-in"} {
				r := formRequest(path, "person", "1")
				r.Header.Set(header, value)
				ana.send(http.StatusForbidden, r)
			}
		}
		foreign := formRequest("/contacts/1/qualify")
		foreign.Host = "elsewhere.example"
		ana.send(http.StatusMisdirectedRequest, foreign)
		ana.get(http.StatusNotFound, "/contacts/1/qualify")
		ana.post(http.StatusRequestEntityTooLarge, "/contacts/1/qualify", "padding", strings.Repeat("x", maxRequestBytes))
		s.holds("SELECT stage FROM contacts WHERE id = 1", "64")

		if policy := ana.get(http.StatusOK, "/").header.Get("Content-Security-Policy"); !strings.Contains(policy, "frame-ancestors 'none'") {
			s.Errorf("the content security policy is %q", policy)
		}
		ana.get(http.StatusOK, "/assets/crm.css")
		ana.get(http.StatusNotFound, "/assets/..%2Ftemplates%2Flayout.html")

		s.db.Run(s, "ALTER TABLE contacts RENAME COLUMN company TO firm")
		ana.get(http.StatusInternalServerError, "/contacts").shows("Something went wrong").hides("company", "column", "SELECT")
		if !strings.Contains(s.log.String(), "company") {
			s.Errorf("the log lacks the cause: %s", s.log)
		}
	})
}

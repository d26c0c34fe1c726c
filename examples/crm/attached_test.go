package main

import (
	"errors"
	"fmt"
	"html"
	"net/http"
	"sync"
	"testing"

	"github.com/rowperm/rowperm"
	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/perms"
	"github.com/rowperm/rowperm/query"
)

// Contact 1 is Ana's, and has note 1 and task 1. Contact 14 is Cleo's.
const firstNote, firstTask = "Met at the trade fair", "Send the brochure"

// strays finds the notes and tasks whose access differs from their contact's.
const strays = `
	SELECT a.id
	FROM (SELECT id, contact_id, owner_id, team_id, mode FROM notes UNION ALL SELECT id, contact_id, owner_id, team_id, mode FROM tasks) a
	JOIN contacts c ON c.id = a.contact_id
	WHERE a.owner_id <> c.owner_id OR a.team_id <> c.team_id OR a.mode <> c.mode`

func TestNotesAndTasks(t *testing.T) {
	eachSite(t, func(s *site) {
		ana, ben, mara := s.signIn("ana"), s.signIn("ben"), s.signIn("mara")
		mara.post(http.StatusSeeOther, "/contacts/1/notes", "body", "<i>Call her</i>")
		ana.post(http.StatusSeeOther, "/contacts/1/tasks", "title", "Long ago", "due", "2001-02-03")
		s.holds(strays)
		ben.get(http.StatusOK, "/contacts/1").shows("&lt;i&gt;Call her", "Mara Lindqvist", "Overdue, ", "3 Feb 2001")

		ben.post(http.StatusForbidden, "/contacts/1/tasks/1/complete")
		ben.post(http.StatusForbidden, "/contacts/1/notes/1/delete")
		ana.post(http.StatusSeeOther, "/contacts/1/tasks/1/complete")
		ana.get(http.StatusOK, "/").hides(firstTask)
		ana.post(http.StatusSeeOther, "/contacts/1/tasks/1/resume")
		s.holds("SELECT state FROM tasks WHERE id = 1", "1024")
		ana.post(http.StatusSeeOther, "/contacts/1/tasks/1/delete")
		ana.post(http.StatusSeeOther, "/contacts/1/notes/1/delete")
		ana.get(http.StatusOK, "/contacts/1").hides(firstNote, firstTask)

		for i := range attachedPerPage {
			ana.post(http.StatusSeeOther, "/contacts/1/notes", "body", fmt.Sprint("Note ", i))
		}
		older := ana.get(http.StatusOK, "/contacts/1").hides("Call her").find(`href="([^"]+)#notes">Older notes`)
		ana.get(http.StatusOK, html.UnescapeString(older[0])).shows("Call her")
	})
}

func TestNotesAndTasksAreAsClosedAsTheirContact(t *testing.T) {
	eachSite(t, func(s *site) {
		ctx, cleo := s.Context(), s.signIn("cleo")
		for _, path := range []string{"notes/1/delete", "tasks/1/delete", "tasks/1/complete"} {
			cleo.post(http.StatusNotFound, "/contacts/14/"+path)
			s.signIn("ana").post(http.StatusNotFound, "/contacts/2/"+path)
		}

		// Without a route's requirement, and without the join.
		for _, err := range []error{
			query.Get(ctx, s.user("cleo"), "notes", 1, query.Columns{"body": new(string)}),
			perms.Transition(ctx, s.user("cleo"), "complete", "tasks", 1),
			attach(ctx, s.user("cleo"), "tasks", 1, query.Columns{"title": "Mine", "due": today()}),
		} {
			if !errors.Is(err, rowperm.ErrNotFound) {
				s.Errorf("got %v, want not found", err)
			}
		}

		// The admin pages can share a contact alone, and move it alone.
		must.OK(s, perms.Grant(ctx, s.user("mara"), perms.Privilege{To: perms.ToUser(s.idOf("cleo")), Action: "read", On: perms.Row("contacts", 1)}))
		cleo.get(http.StatusOK, "/contacts/1").hides(firstNote, firstTask)
		must.OK(s, handOver(ctx, s.user("mara"), "contacts", 1, s.user("cleo")))
		ana := s.signIn("ana")
		ana.get(http.StatusOK, "/").hides(firstTask, "Imogen Hale")
		s.signIn("mara").post(http.StatusSeeOther, "/contacts/1/reassign", "owner", s.idOf("cleo"))
		s.holds(strays)
	})
}

func TestReassignment(t *testing.T) {
	eachSite(t, func(s *site) {
		ana, cleo, mara := s.signIn("ana"), s.signIn("cleo"), s.signIn("mara")
		ana.post(http.StatusForbidden, "/contacts/1/reassign", "owner", s.idOf("ben"))
		for _, stranger := range []string{s.idOf("uma"), "9999", ""} {
			mara.post(http.StatusNotFound, "/contacts/1/reassign", "owner", stranger)
		}
		ana.get(http.StatusOK, "/").shows(firstTask)
		mara.get(http.StatusOK, "/contacts/1").shows("Dev Raman").hides("Uma")

		mara.post(http.StatusSeeOther, "/contacts/1/reassign", "owner", s.idOf("cleo"))
		s.holds(strays)
		ana.get(http.StatusNotFound, "/contacts/1")
		ana.get(http.StatusOK, "/").hides(firstTask)
		s.signIn("ben").get(http.StatusNotFound, "/contacts/1")
		s.signIn("dev").get(http.StatusOK, "/contacts/1").shows("South", firstNote, "Ana Ferreira", firstTask)
		cleo.post(http.StatusSeeOther, "/contacts/1/tasks/1/complete")

		// Mara is in no team, so what she takes is the managers' alone.
		mara.post(http.StatusSeeOther, "/contacts/1/reassign", "owner", s.idOf("mara"))
		cleo.get(http.StatusNotFound, "/contacts/1")

		// A task that cannot move keeps the contact and its notes where they are.
		root, err := s.engine.Superuser(s.Context(), "test")
		must.OK(s, err)
		must.OK(s, perms.Grant(s.Context(), root, perms.Privilege{To: perms.ToOther(), Action: "chown", On: perms.Row("tasks", 1), Deny: true}))
		mara.post(http.StatusForbidden, "/contacts/1/reassign", "owner", s.idOf("ana"))
		s.holds("SELECT owner_id FROM contacts WHERE id = 1", s.idOf("mara"))
		s.holds(strays)
	})
}

func TestAnOwnerWhoLeftTheTeamStillWorks(t *testing.T) {
	eachSite(t, func(s *site) {
		root, err := s.engine.Superuser(s.Context(), "test", perms.InOrg("Larkspur"))
		must.OK(s, err)
		must.OK(s, perms.RemoveMember(s.Context(), root, teamOf(s.user("ana")), s.idOf("ana")))
		ana, ben := s.signIn("ana"), s.signIn("ben")
		ana.post(http.StatusSeeOther, "/contacts/1/notes", "body", "On my own")
		ana.get(http.StatusOK, "/contacts/1").shows("On my own")
		ben.get(http.StatusOK, "/contacts/1").hides("On my own")
		ben.get(http.StatusNotFound, ana.post(http.StatusSeeOther, "/contacts/new", "name", "Solo").header.Get("Location"))
	})
}

func TestConcurrentTasksMoveWithTheirContact(t *testing.T) {
	eachSite(t, func(s *site) {
		mara := s.user("mara")
		for _, login := range []string{"cleo", "ben", "dev", "ana"} {
			owner, err := parseID(s.idOf(login))
			must.OK(s, err)
			var group sync.WaitGroup
			errs := make([]error, 4)
			group.Go(func() { errs[0] = reassignContact(s.Context(), s.engine, mara, 1, owner) })
			for i := 1; i < len(errs); i++ {
				group.Go(func() {
					errs[i] = attach(s.Context(), mara, "tasks", 1, query.Columns{"title": "Race", "due": today()})
				})
			}
			group.Wait()
			must.OK(s, errors.Join(errs...))
			s.holds(strays)
		}
	})
}

// Package testdb gives tests a fresh, empty, real database on every engine.
//
//	func TestMain(m *testing.M) { testdb.Main(m) }
//
//	func TestSomething(t *testing.T) {
//		testdb.Each(t, func(t *testing.T, db *testdb.DB) {
//			db.LoadClassic(t)
//			...
//		})
//	}
//
// A set-up that many tests share belongs in a [Template]. Package preset has the
// one for a migrated database.
//
// SQLite is embedded. PostgreSQL and MariaDB are found, when first needed, in
// this order:
//
//  1. a URL in ROWPERM_TEST_POSTGRES or ROWPERM_TEST_MYSQL, whose user may
//     create databases;
//  2. the installed server binaries, run in a temporary folder and shared by all
//     the test binaries that the user is running;
//  3. a container, when Docker answers.
//
// A test of an engine that is not found is skipped, and Main says so. Under
// CI=true it fails instead. Under -short only SQLite is used.
//
// Tests that stop, kill or replicate a server call [Long], start their own with
// package server, and pass it to [Keep] and its URL to [Connect].
package testdb

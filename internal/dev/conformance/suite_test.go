package conformance

import (
	"testing"

	"github.com/rowperm/rowperm/internal/dev/testdb"
)

type testCase struct {
	name string
	run  func(*testing.T, fixture)
}

func TestSuite(t *testing.T) {
	runCases(t, testdb.Drivers(), []testCase{
		{"classic answers", classicAnswers},
		{"unknown names", unknownNames},
		{"stale user", staleUser},
		{"NULL grants nothing", nullGrantsNothing},
		{"large numbers", largeNumbers},
		{"reused IDs", reusedIDs},
		{"repeated keys", repeatedKeys},
		{"commit together", commitTogether},
		{"roll back together", rollBackTogether},
		{"refusal inside a transaction", refusalInsideTransaction},
		{"revocations", revocations},
		{"failed query", failedQuery},
		{"cycles", cycles},
		{"reused role name", reusedRoleName},
		{"alternating organisations", alternatingOrganisations},
		{"replace in one organisation", replaceInOneOrganisation},
		{"rule without a form", ruleWithoutForm},
	})
}

// These take long, and no driver can change their outcome.
func TestSuiteAtScale(t *testing.T) {
	testdb.Long(t)
	runCases(t, testdb.Engines(), []testCase{
		{"long chains", longChains},
		{"stacked diamonds", stackedDiamonds},
		{"70000 stored groups", manyStoredGroups}, // Last, as removing them takes longer still.
	})
}

func runCases(t *testing.T, drivers []testdb.Driver, cases []testCase) {
	t.Parallel()
	for _, driver := range drivers {
		t.Run(driver.Name, func(t *testing.T) {
			t.Parallel()
			f := newFixture(t, driver.New(t))
			for i, test := range cases {
				t.Run(test.name, func(t *testing.T) {
					if i > 0 {
						f.reset(t)
					}
					test.run(t, f)
				})
			}
		})
	}
}

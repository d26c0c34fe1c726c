package doctor_test

import (
	"context"
	"fmt"
	"log"

	"github.com/rowperm/rowperm/doctor"
	"github.com/rowperm/rowperm/internal/dev/testdb"
	"github.com/rowperm/rowperm/schema"
)

func ExampleRun() {
	ctx := context.Background()
	db, remove := testdb.TempSQLite(`CREATE TABLE notes (id INTEGER PRIMARY KEY, c_unixperms INTEGER); INSERT INTO notes VALUES (1, 640)`)
	defer remove()
	if err := schema.Migrate(ctx, db); err != nil {
		log.Panic(err)
	}
	if _, err := schema.Protect(ctx, db, schema.Table{Name: "notes"}); err != nil {
		log.Panic(err)
	}

	findings, err := doctor.Run(ctx, db)
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(findings[0])
	// Output:
	// error: the mode is 640 in 1 row of notes, which acts as -w-------; was 0o640 meant, which is rw-r-----?
	//   fix: UPDATE `main`.`notes` SET `c_unixperms` = 416 WHERE `c_unixperms` = 640
}

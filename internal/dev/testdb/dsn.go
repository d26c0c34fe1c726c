package testdb

import (
	"net/url"
	"strings"

	"github.com/go-sql-driver/mysql"

	"github.com/rowperm/rowperm/internal/dev/must"
	"github.com/rowperm/rowperm/sqldb"
)

// DataSource returns the two arguments with which sql.Open reaches the database.
func (db *DB) DataSource() (driverName, dataSourceName string) {
	switch db.Dialect() {
	case sqldb.SQLite:
		return "sqlite", withOptions("file:"+strings.TrimPrefix(db.URL, "sqlite:"), "_pragma=busy_timeout(10000)&_pragma=synchronous(off)")
	case sqldb.MySQL:
		address, config := must.Value(url.Parse(db.URL)), mysql.NewConfig()
		config.User, config.Addr, config.DBName = address.User.Username(), address.Host, strings.TrimPrefix(address.Path, "/")
		config.Passwd, _ = address.User.Password()
		config.Net, config.ParseTime = "tcp", true
		return "mysql", config.FormatDSN()
	default:
		return "pgx", db.URL
	}
}

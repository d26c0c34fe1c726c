// Package spare tells whether a database handle can run a statement of rowperm's
// own now, without waiting for the caller and outside their transaction.
package spare

import (
	"database/sql"
	"reflect"

	"github.com/jackc/pgx/v5"
)

// Handle is embedded in an adapter, and holds the driver's handle.
type Handle struct {
	conn  any
	alone bool
}

// Of describes a driver's handle. With alone, a pool has nothing to spare while any of its connections is in use.
func Of(conn any, alone bool) Handle { return Handle{conn, alone} }

func (h Handle) handle() Handle { return h }

func handleOf(db any) Handle {
	if adapter, ok := db.(interface{ handle() Handle }); ok {
		return adapter.handle()
	}
	return Handle{}
}

// InPool reports whether db is a pool with a connection to spare.
func InPool(db any) bool {
	h := handleOf(db)
	switch pool := h.conn.(type) {
	case nil:
		return false
	case *sql.DB:
		stats := pool.Stats()
		return stats.InUse == 0 || !h.alone && (stats.MaxOpenConnections == 0 || stats.InUse < stats.MaxOpenConnections)
	}
	// Naming pgxpool's type would link that package into every program.
	stat := reflect.ValueOf(h.conn).MethodByName("Stat")
	if !stat.IsValid() || stat.Type().NumIn() != 0 || stat.Type().NumOut() != 1 {
		return false
	}
	pool, ok := stat.Call(nil)[0].Interface().(interface {
		AcquiredConns() int32
		MaxConns() int32
	})
	return ok && pool.AcquiredConns() < pool.MaxConns()
}

// Idle reports whether db is one pgx connection, outside a transaction. Only the goroutine that is about to use it may ask.
func Idle(db any) bool {
	conn := handleOf(db).conn
	if pooled, ok := conn.(interface{ Conn() *pgx.Conn }); ok {
		conn = pooled.Conn()
	}
	single, _ := conn.(*pgx.Conn)
	return single != nil && !single.PgConn().IsBusy() && single.PgConn().TxStatus() == 'I'
}

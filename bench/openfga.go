package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strconv"
	"strings"

	"github.com/jackc/pgx/v5"
)

const fgaModel = `{"schema_version": "1.1", "type_definitions": [{"type": "user"},
	{"type": "group", "relations": {"member": {"this": {}}},
	 "metadata": {"relations": {"member": {"directly_related_user_types": [{"type": "user"}]}}}},
	{"type": "doc", "relations": {"reader": {"this": {}}},
	 "metadata": {"relations": {"reader": {"directly_related_user_types": [
		{"type": "user"}, {"type": "user", "wildcard": {}}, {"type": "group", "relation": "member"}]}}}}]}`

// fgaTuples spells the read bits, grants and memberships as rows of OpenFGA's own table.
const fgaTuples = `SELECT $1::text, object_type, object_id::text, relation, subject,
	CASE WHEN subject ~ '[#*]' THEN 'userset' ELSE 'user' END, lpad((row_number() OVER ())::text, 26, '0'), now()
FROM (SELECT 'doc', c_uid, 'reader', 'user:' || c_owner FROM t_doc WHERE c_unixperms & 256 <> 0
	UNION SELECT 'doc', c_uid, 'reader', 'group:' || c_group || '#member' FROM t_doc WHERE c_unixperms & 32 <> 0
	UNION SELECT 'doc', c_uid, 'reader', 'user:*' FROM t_doc WHERE c_unixperms & 4 <> 0
	UNION SELECT 'doc', c_related_uid, 'reader', 'user:' || c_who FROM t_privilege WHERE c_related_table = 't_doc'
	UNION SELECT 'group', 1 << n, 'member', 'user:' || c_uid FROM t_user, generate_series(0, 30) n WHERE c_group_memberships & (1 << n) <> 0
	ORDER BY 1, 2) AS tuples (object_type, object_id, relation, subject)`

// openFGA is a server on the same PostgreSQL, spoken to over HTTP.
type openFGA struct {
	documents  *database
	url, model string
	client     http.Client
}

func (l *lab) openFGA(ctx context.Context) (*openFGA, error) {
	if l.fga != nil {
		return l.fga, nil
	}
	documents, err := l.million(ctx)
	if err != nil {
		return nil, err
	}
	db, err := l.onPostgres(ctx, "openfga")
	if err != nil {
		return nil, err
	}
	addr, err := l.startOpenFGA(ctx, db.url)
	if err != nil {
		return nil, err
	}
	f := &openFGA{documents: documents, url: "http://" + addr + "/stores", client: http.Client{Transport: &http.Transport{}}}
	if err := db.once(ctx, "tuples", func() error { return f.load(ctx, db) }); err != nil {
		return nil, err
	}
	var store string
	err = db.Pool.QueryRow(ctx, "SELECT store, authorization_model_id FROM authorization_model ORDER BY store DESC LIMIT 1").Scan(&store, &f.model)
	f.url, l.fga = f.url+"/"+store, f
	return f, err
}

// load makes a store, and copies the tuples straight into OpenFGA's database.
func (f *openFGA) load(ctx context.Context, db *database) error {
	var made struct {
		Store string `json:"id"`
	}
	if err := f.post(ctx, "", `{"name": "bench"}`, &made); err != nil {
		return err
	}
	if err := f.post(ctx, "/"+made.Store+"/authorization-models", fgaModel, new(any)); err != nil {
		return err
	}
	tuples, _ := f.documents.Pool.Query(ctx, fgaTuples, made.Store)
	defer tuples.Close()
	fields := []string{"store", "object_type", "object_id", "relation", "_user", "user_type", "ulid", "inserted_at"}
	if _, err := db.Pool.CopyFrom(ctx, pgx.Identifier{"tuple"}, fields, tuples); err != nil {
		return err
	}
	return db.run(ctx, "VACUUM ANALYZE")
}

func (f *openFGA) post(ctx context.Context, path, body string, reply any) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, f.url+path, strings.NewReader(body))
	if err != nil {
		return err
	}
	response, err := f.client.Do(request)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	if err != nil {
		return err
	}
	if response.StatusCode >= http.StatusMultipleChoices {
		return fmt.Errorf("%s: %s", response.Status, bytes.TrimSpace(text))
	}
	return json.Unmarshal(text, reply)
}

func (f *openFGA) check(ctx context.Context, r reader, key int64) (bool, error) {
	var reply struct {
		Allowed bool `json:"allowed"`
	}
	body := fmt.Sprintf(`{"authorization_model_id": %q, "tuple_key": {"user": "user:%d", "relation": "reader", "object": "doc:%d"}}`, f.model, r.id, key)
	err := f.post(ctx, "/check", body, &reply)
	return reply.Allowed, err
}

// list asks for all the user's documents, and has the database sort them.
func (f *openFGA) list(w work, r reader) contender {
	body := fmt.Sprintf(`{"authorization_model_id": %q, "type": "doc", "relation": "reader", "user": "user:%d"}`, f.model, r.id)
	return contender{name: fgaName, run: func(ctx context.Context) ([]int64, error) {
		var reply struct {
			Objects []string `json:"objects"`
		}
		err := f.post(ctx, "/list-objects", body, &reply)
		if err != nil || w == count {
			return []int64{int64(len(reply.Objects))}, err
		}
		keys := make([]int64, len(reply.Objects))
		for i, object := range reply.Objects {
			if keys[i], err = strconv.ParseInt(strings.TrimPrefix(object, "doc:"), 10, 64); err != nil {
				return nil, err
			}
		}
		return plain(fgaName, f.documents, w.on("t_doc").Where("c_uid IN (SELECT unnest(?::bigint[]))", keys)).run(ctx)
	}}
}

package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"
)

func listings(ctx context.Context, l *lab) (string, error) {
	db, err := l.million(ctx)
	if err != nil {
		return "", err
	}
	names := []string{unfiltered, ours, handWritten, native}
	peers := []peer{&rowSecurity{lab: l, db: db}}
	if l.peers {
		filter, err := newCasbinFilter(ctx, db)
		if err != nil {
			return "", err
		}
		fga, err := l.openFGA(ctx)
		if err != nil {
			return "", err
		}
		names, peers = append(names, casbinName, fgaName), append(peers, filter, fga)
	}

	results := newTable(slices.Concat([]string{"Work", "User"}, names)...)
	var panels []panel
	for _, w := range works {
		for _, r := range readers {
			log.Printf("%s, user %s", w.name, r)
			contenders, err := db.basics(ctx, w, r)
			if err != nil {
				return "", err
			}
			for _, p := range peers {
				// Casbin's count reads every row for any user, and is too slow to repeat.
				if c := p.list(w, r); c.name != casbinName || w != count || r.sparse() {
					contenders = append(contenders, c)
				}
			}
			times, err := l.race(ctx, contenders...)
			if err != nil {
				return "", fmt.Errorf("%s, user %s: %w", w.name, r, err)
			}
			cells := []string{w.name, r.String()}
			for _, name := range names {
				cells = append(cells, spell(times[name]))
			}
			results.row(cells...)
			if w == byKey {
				panels = append(panels, panel{r.sees, times})
			}
		}
	}
	if l.docs != "" {
		svg := chart("The first 50 of a million rows, by key: median time, logarithmic scale", panels, names)
		err = os.WriteFile(filepath.Join(l.docs, "performance.svg"), []byte(svg), 0o644)
	}
	return results.String(), err
}

// peer is another way to filter a listing.
type peer interface {
	list(work, reader) contender
}

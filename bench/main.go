// Command bench measures rowperm beside its peers, on servers that it starts on
// loopback, and checks that all contenders return the same rows.
//
//	go run . [-sections listings,roles] [-write ../docs]
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"regexp"
	"slices"
	"strings"
	"time"
)

// section is one part of docs/performance.md.
type section struct {
	name string
	run  func(context.Context, *lab) (string, error)
}

var sections = []section{
	{"prepared", everydayOn((*lab).million, "t_doc")},
	{"unprepared", everydayOn((*lab).unprepared, "t_doc")},
	{"uuid", everydayOn((*lab).withUUIDs, "t_uuid_doc")},
	{"newer", newer},
	{"mariadb", everydayOn((*lab).onMariaDB, "t_doc")},
	{"sqlite", everydayOn((*lab).onSQLite, "t_doc")},
	{"mix", mix}, {"hints", hints}, {"size", size}, {"listings", listings}, {"checks", checks}, {"connector", connector},
	{"growth", growth}, {"tenants", tenants}, {"roles", roles}, {"cost", cost},
}

type options struct {
	sections []string
	docs     string
	peers    bool
	openfga  string
	budget   time.Duration
	only     *regexp.Regexp
	// These name servers and a folder that keep the data between runs.
	postgresURL, newerURL, mariadbURL, sqliteFolder string
}

func main() {
	log.SetFlags(log.Ltime)
	var o options
	var names []string
	for _, s := range sections {
		names = append(names, s.name)
	}
	chosen := flag.String("sections", strings.Join(names, ","), "the sections to run")
	flag.StringVar(&o.docs, "write", "", "the folder whose performance.md and performance.svg get the results")
	flag.BoolVar(&o.peers, "peers", true, "measure Casbin and OpenFGA in the listings and checks")
	flag.StringVar(&o.openfga, "openfga", "", "an OpenFGA binary; by default "+openFGAPackage+" is built")
	flag.DurationVar(&o.budget, "time", 100*time.Millisecond, "how long to measure each contender")
	flag.StringVar(&o.postgresURL, "postgres", "", "the URL of a PostgreSQL server that keeps the data between runs; by default one is started")
	flag.StringVar(&o.mariadbURL, "mariadb", "", "the same for MariaDB")
	flag.StringVar(&o.newerURL, "newer", "", "the URL of a second PostgreSQL server, without which the section \"newer\" is left out")
	flag.StringVar(&o.sqliteFolder, "sqlite", "", "a folder that keeps SQLite's file between runs")
	o.only = regexp.MustCompile("")
	flag.Func("only", "a regular expression that picks everyday statements by name", func(text string) (err error) {
		o.only, err = regexp.Compile(text)
		return err
	})
	flag.Parse()
	o.sections = strings.Split(*chosen, ",")
	for _, name := range o.sections {
		if !slices.Contains(names, name) {
			log.Fatalf("%q is not one of the sections %s", name, strings.Join(names, ", "))
		}
	}
	if err := run(o); err != nil {
		log.Fatal(err)
	}
}

func run(o options) (err error) {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	l := &lab{options: o}
	defer func() { err = errors.Join(err, l.close()) }()
	for _, s := range sections {
		if !slices.Contains(o.sections, s.name) || s.name == "newer" && o.newerURL == "" {
			continue
		}
		log.Print("running ", s.name)
		text, err := s.run(ctx, l)
		if err != nil {
			return fmt.Errorf("%s: %w", s.name, err)
		}
		if err := l.publish(s.name, text); err != nil {
			return err
		}
	}
	if l.large == nil {
		return nil
	}
	return l.publish("machine", l.machine(ctx))
}

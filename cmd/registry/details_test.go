package main

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"example.com/registry/internal/testkit/corpus"
	"example.com/registry/internal/testkit/testcert"
	"example.com/registry/internal/testkit/testdb"
)

// entries returns the payload of a REF, and the notes about it.
func (s site) entries(ref, details string) ([]testcert.Content, string) {
	s.Helper()
	o := s.try("export", ref, "--format", "payload", "--details", details, "--no-gpg-check")
	return testcert.Entries(s, []byte(s.want(o, exitDone, ""))), o.stderr
}

func section(label, more string) string {
	return fmt.Sprintf("[%s]\nbaseurl = https://cdn.example.com/a\n%s\n", label, more)
}

func TestLabelsAndDetails(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	s := newSite(t)
	s.run("add", "s", s.write("list", "/a\n"))
	s.run("add", "prefixed", "./list", "--prefix", "/org/env")
	for _, c := range []struct{ ref, details, labels, said string }{
		{"s", section("one", "") + section("two", ""), "one two", ""},
		{"s", "label,url\none,/elsewhere\none,/a\n", "one", ""},
		{"s", "label,url\nMain,/a\n", "", "new label, since the one in the details is missing, invalid or taken: /a"},
		{"s", "label,url,enabled\none,/a,1\none,/a,0\n", "one", "disagree"},
		{"prefixed", section("one", ""), "one", "/org/env"},
		{"s", "Content:\n\tType: yum\n\tName: One\n\tLabel: one\n\tURL: /a\n\tEnabled: True\n", "one", ""},
	} {
		entries, notes := s.entries(c.ref, s.write("details", c.details))
		var labels []string
		for _, e := range entries {
			labels = append(labels, e.Label)
		}
		if got := strings.Join(labels, " "); c.labels != "" && got != c.labels || !strings.Contains(notes, c.said) {
			t.Errorf("%q gives %q and %s", c.details, got, notes)
		}
	}
	entries, _ := s.entries("s", s.write("details", section("one", "metadata_expire=6h")))
	if entries[0].MetadataExpire != 6*3600 {
		t.Errorf("%+v", entries)
	}
}

func TestEachSubscriptionTakesItsOwnDetails(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	s, manifest := newSite(t), filepath.Join(corpus.ProjectRoot(), "testdata", "cases", "enabled-differs.zip")
	s.run("import", manifest)
	for set, want := range map[string]bool{"sku-A": true, "sku-B": false} {
		if entries, notes := s.entries(set, manifest); entries[0].Enabled != want || strings.Contains(notes, "disagree") {
			t.Errorf("%s has %+v, and %s", set, entries, notes)
		}
	}
}

func TestDetailsFromRealCertificates(t *testing.T) {
	testdb.NeedSQLite(t)
	t.Parallel()
	s, nested, v1 := newSite(t), corpus.Glob(t, "certs/v3.2-nested.pem")[0], corpus.Glob(t, "certs/v1.pem")[0]
	s.run("add", "nested", nested, "--payload")
	if entries, _ := s.entries("nested", nested); len(entries) != 5 {
		t.Errorf("%+v", entries)
	}
	if entries, notes := s.entries(v1, v1); len(entries) == 0 || strings.Contains(notes, "without details") {
		t.Errorf("%+v, and %s", entries, notes)
	}
}

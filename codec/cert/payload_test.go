package cert_test

import (
	"bytes"
	"cmp"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"example.com/registry/codec/cert"
	"example.com/registry/internal/testkit/model"
	"example.com/registry/internal/testkit/testcert"
)

func TestReadPEM(t *testing.T) {
	a, b := testcert.PEM(t, testcert.Extensions(t, "/a")...), testcert.PEM(t, testcert.Extensions(t, "/b")...)
	ca, key := testcert.PEM(t), testcert.Armour("PRIVATE KEY", []byte("key"))
	model.Equal(t, "a chain", must(cert.ReadPEM([]byte("text\n"+key+a+ca+b))), []string{"/a", "/b"})
	for _, file := range []string{"", key, ca, a + b[:len(b)-40], a + strings.Replace(b, "MI", "M!", 1)} {
		if paths, err := cert.ReadPEM([]byte(file)); err == nil {
			t.Errorf("%q gives %d paths", file, paths.Len())
		}
	}
}

func TestPayloadGivesEachPathAValidLabelOfItsOwn(t *testing.T) {
	paths := model.Set(t, "/a/b", "/a-b", "/c", "/d", "/e", "/é", "/iso")
	o := cert.PayloadOptions{Details: []cert.Content{
		{Path: "/c", Label: "same", Name: "x\n[injected]", Enabled: true, GPGURL: "own"},
		{Path: "/d", Label: "same"},
		{Path: "/e", Label: "rhel-$basearch"},
		{Path: "/iso", Label: "iso", Type: "file"},
		{Path: "/absent", Label: "absent"},
	}}
	if _, err := cert.Payload(paths, o); err == nil || !strings.Contains(err.Error(), "5 yum paths") {
		t.Errorf("without keys: %v", err)
	}
	o.GPGURL = "default"
	block := must(cert.Payload(paths, o))
	if !bytes.Equal(block, must(cert.Payload(paths, o))) {
		t.Error("it varies from run to run")
	}
	contents, labels := testcert.Contents(t, block), map[string]bool{}
	model.Equal(t, "the payload", paths, slices.Sorted(maps.Keys(contents)))
	for path, c := range contents {
		key := cmp.Or(map[string]string{"/c": "own"}[path], "default")
		if path == "/iso" {
			key = ""
		}
		isValid := regexp.MustCompile(`^[\w.:-]+$`).MatchString(c.Label) && !strings.Contains(c.Name, "\n")
		if !isValid || labels[c.Label] || c.Enabled != (path == "/c") || c.GPGURL != key {
			t.Errorf("%s: %+v", path, c)
		}
		labels[c.Label] = true
	}
	alone := testcert.Contents(t, must(cert.Payload(model.Set(t, "/d"), o)))
	if alone["/d"].Label != "same" {
		t.Errorf("details about a path outside the set have made its label %s", alone["/d"].Label)
	}
}

func TestAPathKeepsAllItsLabels(t *testing.T) {
	o := cert.PayloadOptions{NoGPGCheck: true}
	for _, label := range []string{"one", "two", "one", "", "Default", "MAIN", "a b", "a+b"} {
		o.Details = append(o.Details, cert.Content{Path: "/a", Label: label})
	}
	var stems []string
	distinct := map[string]bool{}
	for _, c := range testcert.Entries(t, must(cert.Payload(model.Set(t, "/a"), o))) {
		stems = append(stems, regexp.MustCompile(`-[0-9a-f]{12}$`).ReplaceAllString(c.Label, "-HASH"))
		distinct[c.Label] = true
	}
	want := []string{"one", "two", "Default-HASH", "MAIN-HASH", "a-b-HASH", "a-b-HASH"}
	if !slices.Equal(stems, want) || len(distinct) != len(want) {
		t.Errorf("the labels are %v", distinct)
	}
}

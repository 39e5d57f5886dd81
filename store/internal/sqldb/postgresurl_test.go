package sqldb

import (
	"os"
	"strings"
	"testing"
)

func TestAMalformedURLIsNoFileAndKeepsItsPasswordSecret(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, location := range []string{
		"postgres://user:s3cret/x@127.0.0.1/db",
		"postgres://user:12/s3cret@127.0.0.1/db",
		"postgres://user:12?s3cret@127.0.0.1/db",
		"postgres://user:12#s3cret@127.0.0.1/db",
		"postgres:user:s3cret@127.0.0.1",
		"mysql://user:s3cret@127.0.0.1/db",
		"host=127.0.0.1 password=s3cret",
	} {
		_, name, err := Open(t.Context(), location, Options{Write: true, Create: true})
		if err == nil || strings.Contains(name+err.Error(), "s3cret") {
			t.Errorf("%s has the name %q, and gives %v", location, name, err)
		}
	}
	if files, err := os.ReadDir("."); err != nil || len(files) > 0 {
		t.Errorf("the directory has %v: %v", files, err)
	}
}

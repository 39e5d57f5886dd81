package audit_test

import (
	"strings"
	"testing"

	"example.com/registry/internal/audit"
	"example.com/registry/internal/ref"
	"example.com/registry/internal/testkit/testreg"
)

func TestNoLineOfACheckpointCanBeLostUnnoticed(t *testing.T) {
	reg := testreg.New(t)
	testreg.Must(reg.ImportFiles(testreg.Files{"a.txt": "/a", "b.txt": "/b"}, ""))
	testreg.Must(reg.Retire(t.Context(), ref.Ref{Name: "b"}, true))
	text := testreg.Must(audit.TakeCheckpoint(t.Context(), reg.Store.Snapshot())).String()
	testreg.Must(reg.ImportFiles(testreg.Files{"a.txt": "/later"}, ""))

	parsed := testreg.Must(audit.ParseCheckpoint(text))
	if problems := testreg.Must(parsed.Verify(t.Context(), reg.Store.Snapshot())); problems != nil {
		t.Errorf("a registry that has only grown has %q", problems)
	}
	for line := range strings.Lines(text) {
		if _, err := audit.ParseCheckpoint(strings.Replace(text, line, "", 1)); err == nil {
			t.Errorf("it parses without %q", line)
		}
	}
}
